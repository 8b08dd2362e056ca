"""A token in Apigee's token JSON, or in a CSV row with the same names."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from tokens import validation
from tokens.actions.importing.adoption import Foreign
from tokens.imports.fields import Fields, bad, fold, stands_for_nothing
from tokens.lib import credentials

CLOCK_SKEW = timedelta(minutes=5)
_SECOND = timedelta(seconds=1)
STATUSES = ("approved", "revoked", "expired")
# The management API's names for the same things.
ALIASES = {
    "token": "accesstoken",
    "appid": "applicationname",
    "enduser": "appenduser",
    "apiproducts": "apiproductlist",
    "apiproductlistjson": "apiproductlist",
}
# What the tokens of one client have in common.
SHARED = (
    *("clientid", "applicationname", "app", "developeremail"),
    *("apiproductlist", "scope", "granttype"),
)
KNOWN = {
    *SHARED,
    *ALIASES,
    *("accesstoken", "status", "issuedat", "expiresin", "expiresat", "appenduser", "attributes"),
    *("refreshtoken", "refreshtokenstatus", "refreshtokenissuedat", "refreshtokenexpiresin"),
    *("refreshcount", "tokentype", "organizationid", "organizationname"),
    *("createdat", "lastmodifiedat"),
}
# By exact case, since Nan and Null are names.
LEFT_EMPTY = {"None", "NaN", "nan", "N/A", "n/a", "NA", "<NA>", "nil", "undefined", "-"}
# UTF-8 read as Western.
_GARBLED = re.compile("[\xc2-\xc5\xce-\xd1][\x80-\xbf\u0152-\u02dc\u2013-\u2122]")
# What an export may have done to an end user's id. It is kept, since it may be meant.
_DOUBTFUL = {
    "is a number with decimals, as a spreadsheet writes one": r"\A[0-9]+[.,]0+\Z",
    "is a number with an exponent, which may be rounded": r"\A[0-9][.,][0-9]+[Ee][0-9]+\Z",
    "holds two backslashes, as a database's export writes one": r"\\\\",
    "begins with a quote": r"\A'",
    "holds a question mark, which may stand for a lost letter": r"\?",
    "holds an invisible character": "[\u00ad\u200b\u200e\u200f\u2060\ufeff]",
    "holds an accent that is apart from its letter": "[\u0300-\u036f]",
}
_IS_DOUBTFUL = re.compile("|".join(f"({each})" for each in _DOUBTFUL.values()))
_YEAR = 365 * 86400
SECRET_ENDINGS = ("token", "secret", "password", "jwt", "assertion")


class Owner(NamedTuple):
    """What many tokens say alike about their client, and so is looked up once."""

    client_id: str
    app_id: str
    app_name: str
    email: str
    products: tuple[str, ...]


class Terms(NamedTuple):
    owner: Owner
    scope: str
    grant_type: str


class ParsedToken(NamedTuple):
    access: Foreign
    refresh: Foreign | None
    end_user: str | None
    refresh_count: int
    attributes: dict[str, str] | None


def is_token(fields: Fields) -> bool:
    return not fields.values.keys().isdisjoint(["accesstoken", "token", "applicationname"])


def read_token(fields: Fields, now: datetime) -> tuple[Terms, ParsedToken]:
    values = fields.values
    for alias in ALIASES.keys() & values.keys():
        if values.get(ALIASES[alias]) in (None, ""):
            values[ALIASES[alias]] = values[alias]
    issued_at = _past_time(fields, "issued_at", now)
    if values.get("expiresat") and not fields.text("expires_in"):
        expires_at = fields.time("expires_at")
        if expires_at and expires_at < issued_at:
            raise bad("expires_at", "This is before issued_at. For never, write -1.")
    else:
        expires_at = _expiry(fields, "expires_in", issued_at, never=(-1,))
    access = _foreign(fields, "access_token", "status", issued_at, expires_at, now)
    end_user = _end_user(fields)
    count = fields.number("refresh_count") or 0
    if not 0 <= count < 2**31:
        raise bad("refresh_count", "This is out of range.")
    refresh = _refresh_token(fields, access, now) if values.get("refreshtoken") else None
    token = ParsedToken(access, refresh, end_user, count, _attributes(fields))
    shared = tuple(map(values.get, SHARED))
    try:
        terms, warnings = _remembered_terms(*shared)
    except TypeError:  # a list among them cannot be a cache's key
        terms, warnings = _terms(*shared)
    fields.warnings += warnings
    return terms, token


def extra_names(fields: Fields) -> list[str]:
    """Apigee writes a token's custom attributes beside its own fields."""
    if fields.values.keys() <= KNOWN:
        return []
    return [name for name in fields.given if fold(name) not in KNOWN]


def is_secret_name(name: str) -> bool:
    return fold(name).endswith(SECRET_ENDINGS)


def _end_user(fields: Fields) -> str | None:
    """Exactly as written, or a revocation by the real id would miss."""
    given, text = fields.values.get("appenduser"), fields.identifier("app_enduser")
    if not text or text in LEFT_EMPTY:
        if written := str(given or "").strip():
            fields.warnings.append(f"An app_enduser of {written} is taken as no end user.")
        return None
    if isinstance(given, str) and given != text:
        fields.warnings.append("An app_enduser begins or ends with a space, which is kept.")
        text = given
    if not text.isascii():
        if "\ufffd" in text:
            raise bad("app_enduser", "A letter was lost to a wrong encoding. Export it again.")
        if garbled := _GARBLED.search(text):
            fields.warnings.append(f'An app_enduser holds "{garbled[0]}": a garbled accent?')
        elif _is_misread_utf_8(text):
            fields.warnings.append("An app_enduser looks garbled by a wrong encoding.")
    if doubt := _IS_DOUBTFUL.search(text):
        oddity = list(_DOUBTFUL)[(doubt.lastindex or 1) - 1]
        fields.warnings.append(f"An app_enduser {oddity}. A revocation has to spell it so too.")
    return validation.check("app_enduser", text, validation.name)


def _is_misread_utf_8(text: str) -> bool:
    for encoding in ("cp1252", "mac_roman"):
        with suppress(UnicodeError):
            return bool(text.encode(encoding).decode())
    return False


def _terms(*shared: Any) -> tuple[Terms, list[str]]:
    fields = Fields(dict(zip(SHARED, shared, strict=True)))
    owner = Owner(
        fields.identifier("client_id", required=True),
        fields.identifier("application_name"),
        fields.text("app"),
        fields.text("developer.email"),
        tuple(fields.names("api_product_list")),
    )
    scopes = fields.scopes("scope")
    if len(scopes) == 1 and scopes[0] in LEFT_EMPTY:
        fields.warnings.append(f"A scope of {scopes.pop()} is taken as no scope.")
    grant_type = fields.text("grant_type") or "imported"
    validation.check("scope", scopes, validation.scopes)
    validation.check("grant_type", grant_type, validation.name)
    return Terms(owner, " ".join(scopes), grant_type[:32]), fields.warnings


_remembered_terms = lru_cache(maxsize=8192, typed=True)(_terms)


def _refresh_token(fields: Fields, access: Foreign, now: datetime) -> Foreign | None:
    if fields.is_placeholder("refresh_token"):
        return None
    if not fields.text("refresh_token_expires_in"):
        raise bad("refresh_token_expires_in", "This is missing. For never, write 0.")
    name = "refresh_token_issued_at"
    issued_at = _past_time(fields, name, now) if fields.text(name) else access.issued_at
    expires_at = _expiry(fields, "refresh_token_expires_in", issued_at, never=(0, -1))
    refresh = _foreign(fields, "refresh_token", "refresh_token_status", issued_at, expires_at, now)
    if refresh.digest == access.digest:
        raise bad("refresh_token", "This is the same as the access token.")
    return refresh


def _foreign(
    fields: Fields,
    name: str,
    status_name: str,
    issued_at: datetime,
    expires_at: datetime | None,
    now: datetime,
) -> Foreign:
    value = validation.check(name, fields.identifier(name, required=True), validation.token_value)
    if stands_for_nothing(value):
        raise bad(name, "This is missing.")
    if value[0] in "'`" or value[-1] in "'`":
        raise bad(name, "This begins or ends with a quote, so the token would not be found.")
    status = fields.choice(status_name, STATUSES, "approved")
    if status == "expired":
        expires_at = min(expires_at or now, now)
    digest, hint = credentials.digest(value), credentials.hint(value)
    return Foreign(digest, hint, issued_at, expires_at, status == "revoked")


def _past_time(fields: Fields, name: str, now: datetime) -> datetime:
    moment = fields.time(name, required=True)
    if moment is None or (moment > now and moment - now > CLOCK_SKEW):
        raise bad(name, "This is in the future.")
    return moment


def _expiry(fields: Fields, name: str, start: datetime, never: tuple[int, ...]) -> datetime | None:
    seconds = fields.number(name, required=True) or 0
    if seconds in never:
        return None
    if not 0 <= seconds <= validation.MAX_LIFETIME_SECONDS:
        raise bad(name, "This must be seconds, from 0 to a hundred years, and not a time.")
    if seconds >= 600_000:
        _check_long_lifetime(fields, name, seconds, start)
    return start + seconds * _SECOND


def _check_long_lifetime(fields: Fields, name: str, seconds: int, start: datetime) -> None:
    if seconds % _YEAR in (0, _YEAR - 1) or seconds == 2**31 - 1:  # the usual ways to say never
        return
    is_near = -_YEAR < seconds - start.timestamp() < 10 * _YEAR
    year, month, day = seconds // 10**4, seconds // 100 % 100, seconds % 100
    if is_near or (0 <= year - start.year < 10 and 1 <= month <= 12 and 1 <= day <= 31):
        raise bad(name, "This looks like a time or a date. Give seconds from the time of issue.")
    if seconds >= 20 * _YEAR:
        fields.warnings.append(f"{name} gives a token over 20 years. Is it a time, not seconds?")
    elif (seconds % 60_000 == 0 and seconds % 86400) or seconds == 86_400_000:
        fields.warnings.append(f"{name} is read as seconds, though it looks like milliseconds.")


def _attributes(fields: Fields) -> dict[str, str] | None:
    found = fields.attributes() if "attributes" in fields.values else {}
    for name in extra_names(fields):
        value = fields.values[fold(name)]
        found[name.strip()] = str(value).lower() if isinstance(value, bool) else fields.text(name)
    if not found:
        return None
    kept = {name: value for name, value in found.items() if value and not is_secret_name(name)}
    return validation.check("attributes", kept, validation.attributes) if kept else None
