"""Times as callers write them: ISO 8601 with an offset, or epoch milliseconds."""

import re
from datetime import UTC, datetime, timedelta

from tokens.errors import InvalidInput

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
EARLIEST_CUT_OFF = datetime(2014, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_LATEST = datetime(9999, 1, 1, tzinfo=UTC)
_LOOKS_LIKE_SECONDS = range(10**9, 10**10)  # September 2001 to 2286, or one spring in 1970


def to_milliseconds(moment: datetime) -> int:
    return (moment - EPOCH) // _MILLISECOND


def to_iso(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def parse_time(value: object, field: str = "before") -> datetime:
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,30}", value.strip()):
        value = int(value)
    if isinstance(value, int) and not isinstance(value, bool):
        return _from_milliseconds(value, field)
    if isinstance(value, str) and value.strip().isprintable():  # fromisoformat lets a NUL by
        return _from_iso(value.strip(), field)
    raise _unreadable(field)


def _from_milliseconds(number: int, field: str) -> datetime:
    if number in _LOOKS_LIKE_SECONDS:
        message = f"{number} looks like seconds. Give epoch milliseconds: {number}000."
        raise InvalidInput("InvalidEarlyTimestamp", message, field=field)
    if number < 0:
        raise too_early(field)
    if number > to_milliseconds(_LATEST):
        raise in_the_future(field)
    return EPOCH + number * _MILLISECOND


def _from_iso(text: str, field: str) -> datetime:
    if re.search(r"T[0-9:.]+ [0-9]{2}:?[0-9]{2}$", text):
        message = "The offset has lost its sign. In a URL, write + as %2B."
        raise InvalidInput("InvalidTimestamp", message, field=field)
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        raise _unreadable(field) from None
    if moment.tzinfo is None:
        message = "A time without an offset is ambiguous. End it with Z, or with one like +02:00."
        raise InvalidInput("InvalidTimestamp", message, field=field)
    if moment < EPOCH:
        raise too_early(field)
    if moment > _LATEST:
        raise in_the_future(field)
    return moment.astimezone(UTC)


def too_early(field: str) -> InvalidInput:
    message = "Timestamp is before 2014-01-01T00:00:00Z."
    return InvalidInput("InvalidEarlyTimestamp", message, field=field)


def in_the_future(field: str) -> InvalidInput:
    return InvalidInput("InvalidFutureTimestamp", "Timestamp is in the future.", field=field)


def _unreadable(field: str) -> InvalidInput:
    message = "Timestamp is neither ISO 8601 with an offset nor whole epoch milliseconds."
    return InvalidInput("InvalidTimestamp", message, field=field)
