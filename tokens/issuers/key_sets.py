"""Finding and fetching an issuer's public keys. No transaction is open meanwhile."""

import math
import threading
from datetime import datetime, timedelta
from time import monotonic
from typing import Any
from urllib.parse import urlsplit

from django.utils import timezone

from tokens.actions.issuers.registry import note_key_set
from tokens.errors import InvalidInput
from tokens.lib import addresses, jwts, strict_json, transport
from tokens.models import Developer, Issuer

ALLOWED_BY = "RESCIND_ISSUER_ALLOW_PRIVATE"
MAX_SIZE = 256 * 1024
MOST_KEYS = 100
FRESH_FOR = timedelta(minutes=10)
USABLE_FOR = timedelta(hours=24)  # while the issuer is down
SECONDS_BETWEEN_FETCHES = 5  # in one process, however many unknown kids it meets

_fetched_at: dict[tuple[int, str], float] = {}
_claiming = threading.Lock()


def usable_keys(issuer: Issuer, now: datetime) -> list[dict[str, Any]]:
    if not issuer.keys_fetched_at or now - issuer.keys_fetched_at > USABLE_FOR:
        raise jwts.BadJwt("unknown_key", f"The issuer's keys cannot be had. {issuer.keys_error}")
    keys: list[dict[str, Any]] = issuer.keys
    return keys


def is_stale(issuer: Issuer, now: datetime) -> bool:
    """A worker keeps them fresh. Without one, a first sight has them fetched."""
    return not issuer.keys_tried_at or now - issuer.keys_tried_at > FRESH_FOR


def claim_a_fetch(issuer: Issuer) -> bool:
    """False if this process has only just had its turn."""
    with _claiming:
        source = issuer.pk, issuer.jwks_uri
        if monotonic() - _fetched_at.get(source, -math.inf) < SECONDS_BETWEEN_FETCHES:
            return False
        _fetched_at[source] = monotonic()
        return True


def refresh(issuer: Issuer) -> None:
    load(issuer)
    note_key_set(issuer)


def refresh_all() -> None:
    for issuer in Issuer.objects.filter(developer__status=Developer.Status.ACTIVE):
        refresh(issuer)


def load(issuer: Issuer) -> None:
    """Into the instance alone. If it fails, the known keys stay and `keys_error` says why."""
    issuer.keys_tried_at = timezone.now()
    try:
        keys = jwts.signing_keys(_get_json(issuer.jwks_uri, "jwks_uri", member="keys"))
    except InvalidInput as error:
        issuer.keys_error = error.message[:255]
    else:
        issuer.keys, issuer.keys_fetched_at = keys[:MOST_KEYS], issuer.keys_tried_at
        issuer.keys_error = "" if keys else "Its key set holds no key that is fit for signatures."


def prepare(issuer: Issuer) -> None:
    """For one that is being set up: find its key set if none is named, and load it."""
    issuer.jwks_uri = issuer.jwks_uri or _discover(issuer.issuer)
    _resolve(issuer.jwks_uri, "jwks_uri")
    issuer.keys, issuer.keys_fetched_at = [], None
    load(issuer)


def _discover(issuer: str) -> str:
    """By OpenID Connect Discovery, or else by RFC 8414."""
    _resolve(issuer, "issuer")
    parts, failures = urlsplit(issuer.rstrip("/")), []
    for path in [
        f"{parts.path}/.well-known/openid-configuration",
        f"/.well-known/oauth-authorization-server{parts.path}",
    ]:
        try:
            metadata = _get_json(parts._replace(path=path).geturl(), "issuer", member="issuer")
        except InvalidInput as error:
            failures.append(error.message)
            continue
        if metadata["issuer"] != issuer:
            message = f"Its metadata gives the issuer as {str(metadata['issuer'])[:200]!a}."
            raise InvalidInput("issuer_mismatch", message, field="issuer")
        if isinstance(metadata.get("jwks_uri"), str):
            return str(metadata["jwks_uri"])
        failures.append("It names no jwks_uri.")
    message = f"Its metadata could not be read. {failures[0]} You can give jwks_uri instead."
    raise InvalidInput("discovery_failed", message, field="issuer")


def _get_json(url: str, field: str, *, member: str) -> dict[str, Any]:
    headers = {"Accept": "application/json"}
    try:
        answer = transport.send(
            "GET", _resolve(url, field), None, headers, read=lambda _: MAX_SIZE + 1
        )
    except transport.Failed as failure:
        raise InvalidInput("unreachable", f"{failure}.") from None
    if answer.status != 200:
        raise InvalidInput("unreachable", f"It answers {answer.status}. No redirect is followed.")
    if len(answer.body) > MAX_SIZE:
        raise InvalidInput("unreachable", f"Its answer is over {MAX_SIZE:,} bytes.")
    content = strict_json.load(answer.body)
    if not isinstance(content, dict) or member not in content:
        raise InvalidInput("unreachable", f"Its answer has no {member}.")
    return content


def _resolve(url: str, field: str) -> addresses.Target:
    try:
        return addresses.resolve(url, ALLOWED_BY)
    except InvalidInput as error:
        raise InvalidInput(error.code, error.message, field=field) from None
