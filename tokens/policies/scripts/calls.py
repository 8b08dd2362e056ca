"""What a script may ask about its request. object_model.js makes these calls."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from tokens.lib.timestamps import EPOCH
from tokens.policies.context import Context
from tokens.policies.messages import Message, parse_fields
from tokens.policies.template_functions import java_time
from tokens.policies.values import ScriptObject, as_text

MAX_WRITTEN = 16 * 1024 * 1024  # what a script sets is held here, outside its own memory
SHORT_ZONES = {  # Java's, which the zone database lacks
    "PST": "America/Los_Angeles",
    "CST": "America/Chicago",
    "IST": "Asia/Kolkata",
    "JST": "Asia/Tokyo",
    "CTT": "Asia/Shanghai",
    "ECT": "Europe/Paris",
    "AET": "Australia/Sydney",
}


class Calls:
    def __init__(self, context: Context) -> None:
        self.context, self.printed, self._written = context, list[str](), 0

    def answer(self, name: str, *arguments: object) -> object:
        if name != "get":
            self._written += sum(len(str(each)) for each in arguments)
        if self._written > MAX_WRITTEN:
            raise ValueError("out of memory")
        return getattr(self, f"_{name}")(*map(_encodable, arguments))

    def _get(self, name: str) -> tuple[str, object]:
        value = self.context.get(name)
        if isinstance(value, Message):
            return "message", None
        if isinstance(value, ScriptObject):
            return "object", value.json
        if isinstance(value, list):
            return "list", list(map(as_text, value))
        return "plain", value if value is None or isinstance(value, int | float) else str(value)

    def _set(self, name: str, value: object) -> None:
        self.context.set(name, value)

    def _set_object(self, name: str, json: str, text: str) -> None:
        self.context.set(name, ScriptObject(json, text))

    def _remove(self, name: str) -> None:
        self.context.remove(name)

    def _print(self, text: str) -> None:
        self.printed.append(text)

    def _parse_form(self, text: str) -> list[tuple[str, str]]:
        return parse_fields(text).pairs

    def _format_time(self, pattern: str, zone: str, milliseconds: float) -> str:
        moment = EPOCH + timedelta(milliseconds=milliseconds)
        return java_time(pattern, moment.astimezone(_zone(zone)))


def _zone(name: str) -> tzinfo:
    if offset := re.fullmatch(r"GMT([+-])([0-9]{1,2}):?([0-9]{2})?", name):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(span if offset[1] == "+" else -span)
    try:
        return ZoneInfo(SHORT_ZONES.get(name, name))
    except (LookupError, OSError):
        raise ValueError("The time zone is not known.") from None


def _encodable(value: object) -> object:
    """JavaScript allows half of a surrogate pair, and UTF-8 does not."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
