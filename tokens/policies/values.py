"""What a flow variable may hold, and the two ways in which a policy names one."""

from collections.abc import Callable
from dataclasses import dataclass

from tokens.lib import credentials
from tokens.policies.elements import Element

Lookup = Callable[[str], object]


@dataclass(frozen=True)
class HashedSecret:
    """A client secret, of which we hold only digests. A condition can still compare with it.

    As text it is a stand-in, random and new with each request, so nothing a caller sends equals it.
    """

    digests: tuple[bytes, ...]  # two during a rotation's overlap
    stand_in: str

    def matches(self, other: object) -> bool:
        return isinstance(other, str) and credentials.matches(other, *self.digests)

    def __str__(self) -> str:
        return self.stand_in


@dataclass(frozen=True)
class ScriptObject:
    """An object or array that a script has set. Another script gets it back whole."""

    json: str
    text: str

    def __str__(self) -> str:
        return self.text


def as_text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


@dataclass(frozen=True)
class Setting:
    """A variable, with text to fall back on when that is unset or empty."""

    variable: str = ""
    fallback: str = ""

    @classmethod
    def of(cls, element: Element, default_variable: str = "") -> "Setting":
        """From an element with a `ref` attribute, text, or both."""
        ref, text = _bare(element.get("ref")), element.text
        return cls(ref or ("" if text else default_variable), text)

    @classmethod
    def named_by(cls, element: Element, default_variable: str = "") -> "Setting":
        """From an element whose text is the name of a variable."""
        if element.get("ref"):
            return cls.of(element)
        return cls(_bare(element.text) or default_variable)

    def resolve(self, lookup: Lookup) -> str:
        return (self.variable and as_text(lookup(self.variable))) or self.fallback

    def require(self, lookup: Lookup) -> str:
        """It raises LookupError if the variable is unset and there is no text."""
        if self.variable and not self.fallback and lookup(self.variable) is None:
            raise LookupError(self.variable)
        return self.resolve(lookup)

    def __bool__(self) -> bool:
        return bool(self.variable or self.fallback)


def _bare(name: str) -> str:
    return name.removeprefix("{").removesuffix("}")
