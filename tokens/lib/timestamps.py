"""Times as callers write them: ISO 8601, epoch milliseconds, or as the console shows them."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from tokens.errors import InvalidInput

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
EARLIEST_CUT_OFF = datetime(2014, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_LATEST = datetime(9999, 1, 1, tzinfo=UTC)
_LOOKS_LIKE_SECONDS = range(10**9, 10**10)  # September 2001 to 2286, or one spring in 1970
# As milliseconds these are before 1981, or from 2286 to 2984. They are dates, such as 20261201.
_LOOKS_LIKE_A_DATE = range(1000, 32 * 10**10)
_LOOKS_LIKE_A_DATE_AND_TIME = range(10**13, 32 * 10**12)
_WITH_A_SHORT_YEAR = re.compile(r"\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d([0-5]\d){2}")  # before 2002
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_DAY_FIRST = re.compile(rf"(?i)([0-9]{{1,2}}) ({_MONTHS.replace(' ', '|')}) ([0-9]{{4}}),? (.*)")
_FRACTION_WITHOUT_SECONDS = re.compile(r"[Tt ][0-9]{2}(:?[0-9]{2})?[.,][0-9]")
_WITH_A_ZONE = re.compile(r"(.*[0-9]) ?((?i:UTC|GMT)|[A-Z][a-z]+(?:/[\w+-]+)+)")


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


def read_time(text: str) -> datetime:
    """It is naive if the text names no zone. It raises ValueError."""
    if len(text) > 100:
        raise ValueError("too long for a time")
    if day := _DAY_FIRST.fullmatch(text):
        text = f"{day[3]}-{_MONTHS.split().index(day[2].lower()) + 1:02}-{int(day[1]):02} {day[4]}"
    if _FRACTION_WITHOUT_SECONDS.search(text):
        raise ValueError("fromisoformat would read 14.30 as 14:00:00.3")
    if not (named := _WITH_A_ZONE.fullmatch(text)):
        return datetime.fromisoformat(text.upper())
    try:
        zone = ZoneInfo(named[2]) if "/" in named[2] else UTC
    except (ZoneInfoNotFoundError, OSError):
        raise ValueError("no such zone") from None
    local = datetime.fromisoformat(named[1].upper())
    moment = local.replace(tzinfo=zone)
    if local.tzinfo or moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise ValueError("it has two offsets, or the clocks changed then")
    return moment


def _from_milliseconds(number: int, field: str) -> datetime:
    if number in _LOOKS_LIKE_SECONDS:
        message = f"{number} looks like seconds. Give epoch milliseconds: {number}000."
        raise InvalidInput("InvalidEarlyTimestamp", message, field=field)
    is_a_date = number in _LOOKS_LIKE_A_DATE or number in _LOOKS_LIKE_A_DATE_AND_TIME
    if is_a_date or (0 < number < 10**12 and _WITH_A_SHORT_YEAR.fullmatch(str(number))):
        read_so = EPOCH + number * _MILLISECOND
        message = (
            f"Digits alone are epoch milliseconds, and {number} would be in {read_so.year}. "
            "Write a date like 2026-03-14T09:30:00Z."
        )
        code = "InvalidEarlyTimestamp" if read_so < EARLIEST_CUT_OFF else "InvalidFutureTimestamp"
        raise InvalidInput(code, message, field=field)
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
        moment = read_time(text)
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


def to_microseconds(moment: datetime) -> int:
    return (moment - EPOCH) // timedelta(microseconds=1)


def from_microseconds(number: int) -> datetime:
    return EPOCH + timedelta(microseconds=number)
