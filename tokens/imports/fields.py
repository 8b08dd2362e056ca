"""Reading a record's fields as people and spreadsheets really write them, or refusing to guess.

No message repeats a value: a column may have slipped, and hold a token.
"""

import re
from collections.abc import Collection, Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any

from tokens import validation
from tokens.errors import InvalidInput
from tokens.lib import timestamps

_PLACEHOLDERS = {"null", "none", "nil", "nan", "n/a", "na", "undefined", "\\n", "-", "0", ""}
_MASKED = re.compile(r"\*\*\*\*|••••|\A[<\[(]?(?i:redacted|hidden|masked|filtered)[>\])]?\Z")
_EXPONENT = re.compile(r"[0-9]+([.,][0-9]+)?E[+-]?[0-9]{1,3}", re.IGNORECASE)
# Grouped digits. A lone comma or point may be a decimal mark, so "1,799" is not among them.
_GROUPED = re.compile(r"[0-9]{1,3}(([ '\u00a0\u202f’][0-9]{3})+|(,[0-9]{3}){2,}|(\.[0-9]{3}){2,})")
_WHOLE = re.compile(r"([+-]?[0-9]{1,19})([.,]0{1,2})?")
_FORMULA = re.compile(r'#(NAME\?|(VALUE|REF|NULL|NUM|DIV/0)!|N/A|#+)|=".*"')
_LOCAL_DATE = re.compile(r"[0-9]{1,2}[/.-][0-9]{1,2}[/.-][0-9]{2,4}\b.*")
_AROUND_A_LIST = ("[]", "{}", "()", "''")
_QUOTED = re.compile(r"""(?<![^\s,\[{])[ub]?(['"])(.*?)\1""")  # as Python and NumPy print text
# How databases write an empty cell.
NULLS = {"NULL", "null", "\\N", "(null)", "(NULL)", "<null>", "<NULL>", "[NULL]"}


def bad(field: str, cause: str) -> InvalidInput:
    return InvalidInput("invalid", cause, field=field)


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """One spelling for `Access Token`, `access_token` and `accessToken`."""
    return re.sub(r"[\s_.\-\ufeff]", "", name).lower()


@lru_cache(maxsize=64)
def _fold_all(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(fold, names))


class Fields:
    def __init__(self, record: object, what: str = "record") -> None:
        if not isinstance(record, (dict, Mapping)):
            raise bad(what, "This must be an object.")
        self.given = record
        self.warnings: list[str] = []  # wherever a value had more than one reading
        self.values: dict[str, Any] = dict(
            zip(_fold_all(tuple(record)), record.values(), strict=True)
        )
        if len(self.values) != len(record):
            raise bad(what, "Two of its fields have the same name.")

    def __contains__(self, name: str) -> bool:
        return self.values.get(fold(name)) is not None

    def text(self, name: str, *, required: bool = False) -> str:
        value = self.values.get(fold(name))
        if type(value) is str:
            text = value.strip()
            if text in NULLS:
                text = ""
            elif not text.isascii() and not validation.is_storable(text):
                raise bad(
                    name, "This holds broken Unicode. Save it as UTF-8, or name its encoding."
                )
        elif value is None or type(value) is int:
            text = "" if value is None else str(value)
        else:
            raise bad(name, "This must be text.")
        if required and not text:
            raise bad(name, "This is missing.")
        return text

    def identifier(self, name: str, *, required: bool = False) -> str:
        text = self.text(name, required=required)
        if "+" in text and _EXPONENT.fullmatch(text):
            raise _rounded(name)
        if text.startswith(("#", "=")) and _FORMULA.fullmatch(text):
            raise bad(name, "A spreadsheet has made a formula of this. Export it again, as text.")
        return text

    def is_placeholder(self, name: str) -> bool:
        """Whether a credential is left out, in one of the ways in which exports do that."""
        text = self.text(name)
        if _MASKED.search(text):
            self.warnings.append(f"A {name} is masked, so it is not imported.")
        return not text or stands_for_nothing(text)

    def choice(self, name: str, options: Collection[str], default: str) -> str:
        text = self.text(name).lower() or default
        if text not in options:
            raise bad(name, f"This must be one of: {', '.join(options)}.")
        return text

    def number(self, name: str, *, required: bool = False) -> int | None:
        if not (text := self.text(name, required=required)):
            return None
        if (number := _whole_number(name, text)) is None:
            raise bad(name, "This must be a whole number, without separators.")
        return number

    def time(self, name: str, *, required: bool = False) -> datetime | None:
        """Epoch milliseconds or ISO 8601. None if it is absent, or -1 for never."""
        text = self.text(name, required=required)
        number = _whole_number(name, text)
        if not text or (number == -1 and not required):
            return None
        if number is None and _LOCAL_DATE.fullmatch(text):
            raise bad(name, "This date could be day-first or month-first. Use ISO 8601.")
        if number is not None and 0 < number < 10**11:
            raise bad(name, "This looks like seconds or a spreadsheet's date, not milliseconds.")
        if number == 0 and required:
            raise bad(name, "This is 0, which is no time.")
        return timestamps.parse_time(text if number is None else number, name)

    def items(self, name: str) -> list[Any]:
        value = self.values.get(fold(name))
        if value in (None, "", {}):
            return []
        if not isinstance(value, list):
            raise bad(name, "This must be a list.")
        return value

    def names(self, name: str) -> list[str]:
        """A list, or text such as `[A, B]`."""
        value = self.values.get(fold(name))
        if isinstance(value, str):
            return list(_split_names(self.text(name)))
        if not all(isinstance(item, str) for item in self.items(name)):
            raise bad(name, "This must be a list of names.")
        return list(dict.fromkeys(item.strip() for item in self.items(name) if item.strip()))

    def scopes(self, name: str) -> list[str]:
        """Words with spaces between them, or a list."""
        if isinstance(self.values.get(fold(name)), list):
            text = " ".join(self.names(name))
        elif (text := self.text(name))[:1] + text[-1:] in _AROUND_A_LIST or ", " in text:
            text = " ".join(_split_names(_QUOTED.sub(r"\2,", text.strip("()")).replace(";", ",")))
        elif "," in text:
            self.warnings.append(f"A comma in {name} is taken to separate two scopes.")
            text = text.replace(",", " ")
        elif ";" in text or "|" in text:
            self.warnings.append(
                f"A ; or | in {name} is taken as part of a scope. Spaces part them."
            )
        if not set(text).isdisjoint("[]()"):
            self.warnings.append(f"A bracket in {name} is taken as part of a scope.")
        return list(dict.fromkeys(text.split()))

    def attributes(self, name: str = "attributes") -> dict[str, str]:
        """Where a name repeats the first wins, because that is where clients put a new value."""
        found: dict[str, str] = {}
        for item in self.items(name):
            pair = Fields(item, name)
            value = pair.values.get("value")
            text = str(value).lower() if isinstance(value, bool) else pair.text("value")
            if pair.text("name") or text:
                kept = value if isinstance(value, str) else text
                found.setdefault(pair.text("name", required=True), kept)
        return found


def stands_for_nothing(text: str) -> bool:
    """As a token or a secret, anyone could guess it."""
    return text.strip("<>[]()").lower() in _PLACEHOLDERS or bool(_MASKED.search(text))


@lru_cache(maxsize=1024)
def _split_names(text: str) -> tuple[str, ...]:
    names = (name.strip(" \"'") for name in text.strip().strip("[]{}").split(","))
    return tuple(dict.fromkeys(filter(None, names)))


def _whole_number(name: str, text: str) -> int | None:
    if text.isdecimal() and len(text) < 20:
        return int(text)
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    if _EXPONENT.fullmatch(text):
        raise _rounded(name)
    return int(re.sub(r"\D", "", text)) if len(text) < 30 and _GROUPED.fullmatch(text) else None


def _rounded(name: str) -> InvalidInput:
    cause = "A spreadsheet has rounded this to a number like 1.2E+12. Export it again, as text."
    return bad(name, cause)
