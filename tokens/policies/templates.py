"""Message templates: `{variable}`, `{variable:default}` and `{function(a,'b')}` within text."""

import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from tokens.policies.template_functions import FUNCTIONS
from tokens.policies.values import Lookup, as_text

MAX_RESULT = 2 * 1024 * 1024

# The second form holds a policy's name, which may have spaces.
_NAME = r"[A-Za-z_][\w.\-]{0,255}|\w{1,32}\.[\w-]++(?: [\w-]++){1,32}\.[\w.\-]{1,255}"
_ARGUMENT = r"'[^']{0,2048}'|[^\s(){},']{1,256}"
_CALL = (
    rf"(?P<function>\w{{1,32}})"
    rf"\( ?(?P<arguments>(?:(?:{_ARGUMENT})(?:, ?(?:{_ARGUMENT})){{0,12}})?) ?\)"
)

# Apigee's own examples give these without quotes.
_BARE_WORDS = {"true", "false", "hex", "base16", "base64", "utf-8", "string", "node", "nodeset"}

Part = Callable[[Lookup, bool], str]


class Unresolved(Exception):
    """Its argument is the variable, or the function that failed."""


@dataclass(frozen=True)
class Template:
    parts: list[Part]

    def render(self, lookup: Lookup, ignore_unresolved: bool) -> str:
        pieces, size = [], 0
        for part in self.parts:
            pieces.append(part(lookup, ignore_unresolved))
            if (size := size + len(pieces[-1])) > MAX_RESULT:
                raise Unresolved("a template whose result is too long")
        return "".join(pieces)


def compile_template(source: str, prefix: str = "{", suffix: str = "}") -> Template:
    """Braces that hold no name, such as those of JSON, are plain text."""
    opening, closing = re.escape(prefix), re.escape(suffix)
    default = rf"(?:(?!{closing})[^{{}}\"\n]){{0,256}}"
    reference = rf"{opening}(?:{_CALL}|(?P<name>{_NAME})(?::(?P<default>{default}))?){closing}"
    parts, position = [], 0
    for match in re.finditer(rf"\\\{{|{reference}", source):
        parts.append(_constant(source[position : match.start()]))
        if match["function"]:
            parts.append(_call(match["function"], re.findall(_ARGUMENT, match["arguments"])))
        else:
            parts.append(
                _variable(match["name"], match["default"]) if match["name"] else _constant("{")
            )
        position = match.end()
    return Template([*parts, _constant(source[position:])])


def _constant(text: str) -> Part:
    return lambda lookup, ignore_unresolved: text


def _variable(name: str, default: str | None = None) -> Part:
    def read(lookup: Lookup, ignore_unresolved: bool) -> str:
        value = lookup(name)
        if value is None and default is None and not ignore_unresolved:
            raise Unresolved(name)
        return as_text(default if value is None else value)

    return read


def _call(name: str, arguments: list[str]) -> Part:
    if name == "firstnonnull":
        return _first_set(arguments)
    if name not in FUNCTIONS:
        raise ValueError(f"The template function {name} is not supported.")
    try:
        inspect.signature(FUNCTIONS[name]).bind(*arguments)
    except TypeError:
        raise ValueError(f"{name} does not take {len(arguments)} argument(s).") from None
    parts = [_argument(each) for each in arguments]

    def call(lookup: Lookup, ignore_unresolved: bool) -> str:
        try:
            return FUNCTIONS[name](*(part(lookup, ignore_unresolved) for part in parts))
        except (ValueError, LookupError, OverflowError):
            if ignore_unresolved:
                return ""
            raise Unresolved(f"{name}(…)") from None

    return call


def _first_set(arguments: list[str]) -> Part:
    """A variable that is empty counts as set."""
    parts = [_argument(each) for each in arguments]

    def first(lookup: Lookup, ignore_unresolved: bool) -> str:
        for part in parts:
            with suppress(Unresolved):
                return part(lookup, False)
        return ""

    return first


def _argument(text: str) -> Part:
    if text.lower() in _BARE_WORDS:
        return _variable(text, text)
    if match := re.fullmatch(rf"({_NAME})(?::(?!//)(.*))?", text):
        return _variable(match[1], match[2])
    return _constant(text[1:-1] if re.fullmatch(r"'.*'|\".*\"", text, re.DOTALL) else text)
