"""Checking an issuer's signals and acting on them: Global Token Revocation, CAEP and RISC."""

from contextlib import suppress
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from tokens.actions.issuers import signals as actions
from tokens.actions.issuers.registry import acting
from tokens.errors import Forbidden, InvalidInput, NotFound
from tokens.issuers import key_sets, reading, subjects
from tokens.issuers.presets import preset_of
from tokens.lib import jwts
from tokens.lib.jwts import BadJwt, Jwt
from tokens.lib.timestamps import EARLIEST_CUT_OFF
from tokens.models import Issuer
from tokens.queries.issuers import issuers
from tokens.roles import Actor, Permission

REVOCATION_PATH, EVENTS_PATH = "/oauth/global-token-revocation", "/ssf/events"
REVOCATION_TYPE, EVENT_TYPE = "global-token-revocation+jwt", "secevent+jwt"
_SCHEMAS = "https://schemas.openid.net/secevent/"
SESSION_REVOKED = f"{_SCHEMAS}caep/event-type/session-revoked"
SESSIONS_REVOKED = f"{_SCHEMAS}risc/event-type/sessions-revoked"
ACCOUNT_DISABLED = f"{_SCHEMAS}risc/event-type/account-disabled"
ACCOUNT_ENABLED = f"{_SCHEMAS}risc/event-type/account-enabled"


@transaction.atomic
def revoke_globally(actor: Actor, subject: Any, issuer: Issuer | None = None) -> None:
    actor.require(Permission.REVOKE)
    for end_user in subjects.end_users_in(subject, issuer):
        actions.sign_out(actor, end_user, "Global Token Revocation")


def authenticate_revocation(value: str) -> tuple[Jwt, Issuer]:
    token, issuer = _authenticate(value, REVOCATION_TYPE, REVOCATION_PATH)
    reading.check_times(token.claims, timezone.now())
    return token, issuer


@transaction.atomic
def revoke_for_issuer(token: Jwt, issuer: Issuer, subject: Any) -> None:
    # The body is not signed, so a second use could name anyone.
    if not actions.receive_once(issuer, token.claims["jti"]):
        raise BadJwt("replayed", "This JWT has been used already.")
    revoke_globally(acting(issuer), subject, issuer)


def receive_event(value: str) -> None:
    """One that was received before, or of a type that we do not act on, changes nothing."""
    token, issuer = _authenticate(value, EVENT_TYPE, EVENTS_PATH)
    events = token.claims.get("events")
    if not (events and isinstance(events, dict) and all(type(e) is dict for e in events.values())):
        raise BadJwt("claims", "Its events are missing, or are not objects.")
    if "exp" in token.claims and _time_in(token.claims, "exp") <= timezone.now():
        raise BadJwt("expired", "It has expired.")
    with transaction.atomic():
        if actions.receive_once(issuer, token.claims["jti"]):
            for kind, event in events.items():
                _act_on(kind, event, token, issuer)


def _authenticate(value: str, media_type: str, path: str) -> tuple[Jwt, Issuer]:
    token = jwts.parse(value)
    trusted = (
        each for each in issuers() if each.enabled and each.issuer == token.claims.get("iss")
    )
    if (issuer := next(trusted, None)) is None:
        raise BadJwt("issuer", "Its iss is not a trusted issuer.")
    _check_signature(token, issuer)
    if token.type != media_type:
        raise BadJwt("type", f"Its header's typ is not {media_type}.")
    ours = settings.RESCIND_PUBLIC_URL
    if not any(each in token.audiences for each in [ours + path, ours, *issuer.audiences]):
        raise BadJwt("audience", f"Its aud is not {ours}{path}.")
    if not (token.claims.get("jti") and isinstance(token.claims["jti"], str)):
        raise BadJwt("claims", "It has no jti.")
    age = timezone.now() - _time_in(token.claims, "iat")
    if not -reading.CLOCK_SKEW <= age < actions.REMEMBERED_FOR:
        raise BadJwt("claims", "Its iat is in the future, or too long ago to rule out a replay.")
    if not issuer.accept_signals:
        raise Forbidden("permission_denied", "An admin has not turned on this issuer's signals.")
    return token, issuer


def _check_signature(token: Jwt, issuer: Issuer) -> None:
    if key_sets.is_stale(issuer, timezone.now()) and key_sets.claim_a_fetch(issuer):
        key_sets.refresh(issuer)
    try:
        reading.check_signed_by(token, issuer, timezone.now())
    except BadJwt as refusal:
        if refusal.code != "unknown_key" or not key_sets.claim_a_fetch(issuer):
            raise
        key_sets.refresh(issuer)
        reading.check_signed_by(token, issuer, timezone.now())


def _act_on(kind: str, event: dict[str, Any], token: Jwt, issuer: Issuer) -> None:
    if kind not in (SESSION_REVOKED, SESSIONS_REVOKED, ACCOUNT_DISABLED, ACCOUNT_ENABLED):
        return
    subject: Any = token.claims.get("sub_id") or event.get("subject")
    stamped = (event, "event_timestamp") if "event_timestamp" in event else (token.claims, "iat")
    at, reason = min(_time_in(*stamped), timezone.now()), f"Signal: {kind.rpartition('/')[2]}"
    form = subjects.format_of(subject)
    user = subject.get("user") if form == "complex" else subject
    if kind == SESSION_REVOKED and preset_of(issuer).session:
        if form == "complex" and "session" in subject:
            _end_session(subjects.text_in(subject["session"], "id"), user, issuer, reason)
            return
        # An opaque id alone may be a session's or an end user's.
        if form == "opaque":
            if actions.end_session(issuer, subjects.text_in(user, "id"), None, reason):
                return
            try:
                subjects.end_users_in(user, issuer)
            except subjects.UnknownSubject:
                return  # so it is a session's, which is not seen yet
    if user is None:
        raise InvalidInput("invalid", "Its subject names no user, and no session that tokens name.")
    for end_user in subjects.end_users_in(user, issuer):
        if kind in (ACCOUNT_DISABLED, ACCOUNT_ENABLED):
            actions.set_account(issuer, end_user, at, reason, enabled=kind == ACCOUNT_ENABLED)
        else:
            actions.sign_out(acting(issuer), end_user, reason, _cut_off(at))


def _end_session(session: str, user: Any, issuer: Issuer, reason: str) -> None:
    end_users: list[str] = []
    with suppress(InvalidInput, NotFound):  # beside a session, no cause to refuse the signal
        end_users = [] if user is None else subjects.end_users_in(user, issuer)
    for end_user in end_users:
        actions.end_tokens_without_a_session(issuer, end_user, reason)
    # The end user narrows it only where the signal and the tokens surely name them alike.
    is_sure = end_users and subjects.names_as_tokens_do(user, issuer)
    actions.end_session(issuer, session, end_users[0] if is_sure else None, reason)


def _cut_off(at: datetime) -> datetime | None:
    """A signal that comes late spares those who have signed in since. None is now."""
    latest = at + reading.CLOCK_SKEW
    return latest if EARLIEST_CUT_OFF < latest < timezone.now() - reading.CLOCK_SKEW else None


def _time_in(claims: dict[str, Any], name: str) -> datetime:
    """Okta gives milliseconds."""
    given = claims.get(name)
    is_milliseconds = isinstance(given, int) and reading.LATEST_TIME <= given < 10**18
    return reading.time_in({name: claims[name] / 1000} if is_milliseconds else claims, name)
