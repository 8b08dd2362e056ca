"""What an issuer's JWT says, or exactly why it is not an access token that we take."""

from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError

from tokens import validation
from tokens.actions.issuers.first_sight import ForeignJwt
from tokens.issuers import key_sets
from tokens.issuers.presets import Claims, Preset, preset_of
from tokens.lib import credentials, jwts
from tokens.lib.jwts import BadJwt, Jwt
from tokens.lib.timestamps import EPOCH
from tokens.models import Issuer

CLOCK_SKEW = timedelta(seconds=60)
LATEST_TIME = 250_000_000_000  # about the year 9890
_OF_ID_TOKENS = {"nonce", "at_hash", "c_hash"}


def read_access_token(token: Jwt, issuer: Issuer, now: datetime) -> ForeignJwt:
    check_signed_by(token, issuer, now)
    claims, preset = token.claims, preset_of(issuer)
    _check_kind(token, preset)
    client = _first(claims, preset.client, "client")
    if client is None:
        raise _missing(preset.client, "client")
    audiences = [client, *token.audiences] if preset.client_is_audience else token.audiences
    if not any(each in audiences for each in issuer.audiences):
        named = "client_id" if preset.client_is_audience else "aud"
        raise BadJwt("audience", f"Its {named} is not the audience {issuer.audience}.")
    issued_at, expires_at = check_times(claims, now)
    signed_in_at = time_in(claims, "auth_time") if claims.get("auth_time") else None
    latest_issue_at = min(issued_at + timedelta(seconds=1), now)  # `iat` has whole seconds
    if issued_at > now:
        # The issuer's clock is ahead, so the token may be older than it says.
        issued_at, signed_in_at = issued_at - CLOCK_SKEW, signed_in_at and signed_in_at - CLOCK_SKEW
    end_user = _end_user(claims, preset, issuer, client)
    return ForeignJwt(
        issuer=issuer,
        digests=[credentials.digest(each) for each in token.spellings],
        hint=credentials.hint(token.value),
        client=client,
        end_user=end_user,
        aliases=_aliases(claims, issuer, end_user) if end_user else set(),
        session=_first(claims, preset.session, "session"),
        scope=_scope(claims, preset),
        signed_in_at=signed_in_at,
        issued_at=issued_at,
        latest_issue_at=latest_issue_at,
        expires_at=expires_at,
    )


def check_signed_by(token: Jwt, issuer: Issuer, now: datetime) -> None:
    if token.claims.get("iss") != issuer.issuer:
        raise BadJwt("issuer", f"Its iss is not exactly {issuer.issuer}.")
    jwts.check_signature(token, key_sets.usable_keys(issuer, now))


def check_times(claims: Claims, now: datetime) -> tuple[datetime, datetime]:
    """When it was issued, and when it expires."""
    issued_at, expires_at = time_in(claims, "iat"), time_in(claims, "exp")
    if expires_at <= now:
        raise BadJwt("expired", "It has expired.")
    if issued_at > now + CLOCK_SKEW:
        raise BadJwt("not_yet_valid", "Its iat is in the future. Check the issuer's clock.")
    if "nbf" in claims and time_in(claims, "nbf") > now + CLOCK_SKEW:
        raise BadJwt("not_yet_valid", "Its nbf is in the future.")
    return issued_at, expires_at


def time_in(claims: Claims, name: str) -> datetime:
    seconds: Any = claims.get(name)
    if type(seconds) not in (int, float) or not 0 <= seconds < LATEST_TIME:
        raise BadJwt("claims", f"Its {name} is missing, or is not seconds since 1970.")
    return EPOCH + timedelta(seconds=seconds)


def _check_kind(token: Jwt, preset: Preset) -> None:
    claims = token.claims
    if token.type not in preset.types:
        message = f"Its header's typ is not {preset.types[0]}, so it is no access token."
        raise BadJwt("not_an_access_token", f"{message} If it is one, choose another preset.")
    if "events" in claims:
        raise BadJwt("not_an_access_token", "It is a security event or a logout token.")
    if preset.marked_by:
        name, value = preset.marked_by
        if claims.get(name) != value:
            raise BadJwt("not_an_access_token", f"Its {name} is not {value}.")
    elif token.type != "at+jwt" and (found := _marks_of_an_id_token(token, preset)):
        raise BadJwt("not_an_access_token", f"It has {found}, as an ID token does.")
    if "cnf" in claims:
        raise BadJwt("not_a_bearer_token", "It is bound to a key (cnf), which we cannot check.")


def _marks_of_an_id_token(token: Jwt, preset: Preset) -> str:
    claims = token.claims
    is_for_its_client = any(claims.get(name, ()) in token.audiences for name in preset.client)
    if is_for_its_client and claims.keys().isdisjoint(preset.scope):
        return "its client as audience and no scope"
    return ", ".join(sorted(_OF_ID_TOKENS & claims.keys()))


def _end_user(claims: Claims, preset: Preset, issuer: Issuer, client: str) -> str | None:
    name = _first(claims, preset.end_user, "end user")
    # A claim that an admin has named holds wherever it is there.
    is_named = name and issuer.claims.get("end_user", "sub") != "sub"
    if not is_named and preset.is_clients_own(claims, client):
        return None
    if name is None:  # or it would escape every revocation of its end user
        raise _missing(preset.end_user, "end user")
    if not validation.is_name(full := issuer.end_user_prefix + name):
        raise BadJwt("claims", "With the issuer's prefix, its end user's id is too long.")
    return full


def _aliases(claims: Claims, issuer: Issuer, end_user: str) -> set[bytes]:
    """A signal names its end user by `sub`, and an email address in any case."""
    name, subject = end_user.removeprefix(issuer.end_user_prefix), claims.get("sub")
    aliases = [subject] if isinstance(subject, str) and subject != name else []
    if "@" in name and name != name.lower():
        aliases.append(name)
    return set(map(issuer.alias_digest, aliases))


def _first(claims: Claims, names: tuple[str, ...], role: str) -> str | None:
    for name in names:
        if (value := claims.get(name)) is not None:
            if type(value) not in (str, int) or not validation.is_name(str(value)):
                raise BadJwt(
                    "claims", f"Its {name}, which names the {role}, is not a line of text."
                )
            return str(value)
    return None


def _scope(claims: Claims, preset: Preset) -> str:
    words: list[Any] = []
    for value in filter(None, map(claims.get, preset.scope)):
        for each in value if isinstance(value, list) else [value]:
            words += each.split() if isinstance(each, str) else [each]
    try:
        validation.scopes(words)
    except ValidationError as error:
        raise BadJwt("claims", f"Its scope cannot be read. {error.messages[0]}") from None
    return " ".join(dict.fromkeys(words))


def _missing(names: tuple[str, ...], role: str) -> BadJwt:
    return BadJwt("claims", f"It has no {' or '.join(names)}, which would name its {role}.")
