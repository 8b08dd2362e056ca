"""Reading a JWT from a variable, and the variables that then describe it."""

import json
import re
from contextlib import suppress
from datetime import timedelta

from tokens.db import clock
from tokens.errors import InvalidInput
from tokens.lib import jwts
from tokens.lib.timestamps import EPOCH
from tokens.policies.context import Context
from tokens.policies.facts import prefixed
from tokens.policies.jwt.settings import fault
from tokens.policies.template_functions import java_time

DEFAULT_SOURCE = "request.header.authorization"
CLAIM_NAMES = {"issuer": "iss", "subject": "sub", "audience": "aud"}
TIME_NAMES = {"expiry": "exp", "issuedat": "iat", "notbefore": "nbf"}
HEADER_NAMES = {"algorithm": "alg", "type": "typ"}


def read(context: Context, source: str) -> jwts.Jwt:
    text = context.text(source or DEFAULT_SOURCE).strip()
    try:
        token = jwts.split(context.secret(re.sub(r"(?i)^bearer\s+", "", text)))
    except InvalidInput:
        raise fault("FailedToDecode", "Failed to Decode Token") from None
    times = (token.claims[name] for name in TIME_NAMES.values() if name in token.claims)
    if not all(type(each) in {int, float} and abs(each) < 2**53 for each in times):
        raise fault("InvalidClaim", "A time in the JWT is not a number")
    return token


def variables(token: jwts.Jwt) -> dict[str, object]:
    """The names that Apigee gives come last, so that no claim can pose as one of them."""
    claims, header = token.claims, token.header
    plain = {name: _plain(value) for name, value in claims.items()}
    plain |= {name: _plain(claims.get(short)) for name, short in CLAIM_NAMES.items()}
    plain |= {n: int(claims[s] * 1000) if s in claims else None for n, s in TIME_NAMES.items()}
    named = {name: _decoded(value) for name, value in header.items()}
    return {
        **prefixed("claim.", plain),
        **prefixed("decoded.claim.", {name: _decoded(value) for name, value in claims.items()}),
        **prefixed("header.", named | {n: named.get(s) for n, s in HEADER_NAMES.items()}),
        **prefixed("decoded.header.", named),
        "header-json": _decoded(header),
        "payload-json": _decoded(claims),
        "payload-claim-names": list(claims),
        **_expiry(claims.get("exp")),
    }


def _expiry(expires: float | None) -> dict[str, object]:
    if expires is None:
        return {"is_expired": False}
    left = expires - clock.now().timestamp()
    minutes, seconds = divmod(abs(left), 60)
    remaining = f"{'-' * (left < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    known = {"is_expired": left <= 0, "seconds_remaining": int(left)}
    with suppress(OverflowError):
        moment = java_time("yyyy-MM-dd'T'HH:mm:ss.SSSZ", EPOCH + timedelta(seconds=expires))
        return {**known, "expiry_formatted": moment, "time_remaining_formatted": remaining}
    return dict(known)


def _plain(value: object) -> object:
    return value if isinstance(value, list) else _decoded(value)


def _decoded(value: object) -> object:
    return json.dumps(value, separators=(",", ":")) if isinstance(value, dict | list) else value
