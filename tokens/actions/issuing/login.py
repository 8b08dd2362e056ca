"""What a login service does: answer authorization requests, and disconnect an end user's app."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from urllib.parse import urlencode

from django.conf import settings
from django.db import transaction
from django.utils.crypto import salted_hmac
from django.utils.encoding import iri_to_uri

from tokens import validation
from tokens.actions.issuing.new_tokens import issue_code
from tokens.actions.issuing.terms import Terms
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.db import clock
from tokens.errors import Conflict, InvalidInput, Throttled
from tokens.lib import credentials, networks
from tokens.models import Key, LoginChallenge, Revocation
from tokens.queries.challenges import get_challenge, no_such_challenge
from tokens.queries.entitlements import entitlement, narrow_resources, narrow_scope
from tokens.queries.selection import Selection
from tokens.roles import Actor, Permission

LIFETIME = timedelta(minutes=10)
MAX_STATE = 2048
TIDIED_AT_ONCE = 10


@transaction.atomic
def begin_login(
    key: Key,
    *,
    redirect_uri: str,
    scope: str | None,
    resources: Sequence[str],
    state: str,
    code_challenge: str,
    address: str,
) -> str:
    """Returns the challenge. The caller has matched the redirect URI with the app's callbacks."""
    validation.check("code_challenge", code_challenge, validation.code_challenge)
    if len(state) > MAX_STATE:
        raise InvalidInput("invalid", f"At most {MAX_STATE} characters.", field="state")
    now = clock.tick()
    # Anyone can begin one, so each clears away more than it leaves.
    expired = LoginChallenge.objects.filter(expires_at__lt=now).select_for_update(skip_locked=True)
    LoginChallenge.objects.filter(
        pk__in=list(expired.values_list("pk", flat=True)[:TIDIED_AT_ONCE])
    ).delete()
    value, allowed = credentials.random_text(credentials.RANDOM_LENGTH), entitlement(key)
    LoginChallenge.objects.create(
        digest=credentials.digest(value),
        key=key,
        opened_from=_with_room_for_one_more(address, now),
        redirect_uri=redirect_uri,
        scope=narrow_scope(scope, allowed.scopes),
        resources=narrow_resources(resources, allowed.resources) or "",
        state=state,
        code_challenge=code_challenge,
        expires_at=now + LIFETIME,
    )
    return value


@transaction.atomic
def accept_login(
    actor: Actor,
    challenge: str,
    end_user: str,
    scope: str | None = None,
    grant_lifetime: timedelta | None = None,
) -> str:
    """Returns where to send the browser. `scope` may narrow what was asked for."""
    asked = _spend(actor, challenge)
    granted = narrow_scope(scope, asked.scope.split())
    code = issue_code(
        actor,
        asked.key,
        end_user=end_user,
        redirect_uri=asked.redirect_uri,
        scope=granted,
        code_challenge=asked.code_challenge,
        terms=Terms(grant_lifetime=grant_lifetime),
        resources=asked.resource_list,
    )
    # Asking for no scope means all of them, and resources are passed over where none is listed.
    if (code.token.scope, code.token.resources or "") != (granted, asked.resources):
        raise Conflict("scope_changed", "The key's scopes or resources have changed. Begin again.")
    return way_back(asked.redirect_uri, asked.state, code=code.value)


@transaction.atomic
def reject_login(actor: Actor, challenge: str, error: str = "access_denied") -> str:
    asked = _spend(actor, challenge)
    return way_back(asked.redirect_uri, asked.state, error=error)


def disconnect_app(actor: Actor, end_user: str, app: str, reason: str = "") -> Revocation:
    """The one revocation that an issuer may make: one end user's grants to one app."""
    actor.require(Permission.ISSUE)
    entrusted = replace(actor, permissions=frozenset({Permission.REVOKE}))
    selection = Selection(app=app, end_user=end_user, cascade=True)
    return revoke_in_bulk(entrusted, selection, reason=reason, by_end_user=True)


def way_back(redirect_uri: str, state: str, **answer: str) -> str:
    """With `iss`, by RFC 9207, so that a client of several servers can tell which one answered."""
    query = answer | ({"state": state} if state else {}) | {"iss": settings.RESCIND_PUBLIC_URL}
    return with_query(redirect_uri, query)


def with_query(address: str, query: dict[str, str]) -> str:
    """Keeps the address's own query and fragment. The result is fit for a Location header."""
    start, mark, fragment = address.partition("#")
    return iri_to_uri(f"{start}{'&' if '?' in start else '?'}{urlencode(query)}{mark}{fragment}")


def _with_room_for_one_more(address: str, now: datetime) -> str:
    """What stands for the address in the store."""
    source = salted_hmac("rescind.challenges", networks.subscriber(address)).hexdigest()[:32]
    open_ones = LoginChallenge.objects.filter(opened_from=source, expires_at__gt=now)
    if open_ones.count() >= settings.RESCIND_CHALLENGES_PER_ADDRESS:
        message = "Too many sign-ins from this address are unfinished. Try again in a few minutes."
        raise Throttled("too_many_challenges", message)
    return source


def _spend(actor: Actor, value: str) -> LoginChallenge:
    actor.require(Permission.ISSUE)
    challenge = get_challenge(value)
    if not LoginChallenge.objects.filter(pk=challenge.pk).delete()[0]:
        raise no_such_challenge()
    return challenge
