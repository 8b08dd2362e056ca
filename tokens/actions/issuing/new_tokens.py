"""Beginning a grant, with a token or a code. The token's row is its record: no event is written."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction

from tokens import validation
from tokens.actions.directory.end_users import unblocked_end_user
from tokens.actions.issuing.minting import mint, mint_pair, shortest
from tokens.actions.issuing.terms import Issued, Minted, Terms
from tokens.db import clock
from tokens.db.batches import Batches
from tokens.db.token_inserts import (
    INSERT_ACCESS_TOKENS,
    NewAccessToken,
    Stamp,
    may_issue,
)
from tokens.errors import InvalidInput, SecretCompromised
from tokens.lib import callbacks, credentials
from tokens.lib.credentials import Prefix
from tokens.models import App, Grant, Key, Kind, Token, TokenFormat
from tokens.queries.clients import IssuingClient
from tokens.queries.entitlements import (
    Entitlement,
    entitlement,
    entitlement_from,
    narrow_resources,
    narrow_scope,
)
from tokens.roles import Actor, EntryPoint, Permission


def issue_token(
    actor: Actor,
    key: Key,
    *,
    end_user: str | None = None,
    end_user_claimed: bool = False,
    scope: str | None = None,
    refresh: bool = False,
    grant_type: str = "client_credentials",
    terms: Terms | None = None,
    resources: Sequence[str] = (),
) -> Issued:
    actor.require(Permission.ISSUE)
    terms = terms or Terms()
    is_opaque = (terms.token_format or key.app.token_format) == TokenFormat.OPAQUE
    if is_opaque and end_user is None and not (refresh or terms.given_values or resources):
        return Issued(_mint_alone(actor, key, scope, grant_type, terms), None)
    with transaction.atomic():
        if not may_issue(key.pk, _times_compromised(actor, key)):
            raise SecretCompromised
        origin = _begin_grant(key, end_user, scope, resources, grant_type)
        origin.end_user_claimed = end_user_claimed and end_user is not None
        end = _end_of_grant(origin, terms)
        if refresh and terms.store:
            origin.grant = Grant.objects.create(expires_at=end)
        return mint_pair(origin, origin.granted_at, terms, refresh=refresh, end=end)


async def issue_in_a_batch(
    actor: Actor,
    client: IssuingClient,
    batches: Batches[NewAccessToken, Stamp],
    *,
    scope: str | None,
    claimed_end_user_id: int | None,
) -> tuple[NewAccessToken, str]:
    """`issue_token` for the client-credentials grant. It returns once its batch has committed."""
    actor.require(Permission.ISSUE)
    allowed = entitlement_from(client.bindings_json, client.scopes_json, client.rejection)
    owners = client.key_id, client.app_id, client.developer_id, claimed_end_user_id
    lifetime = shortest(settings.RESCIND_ACCESS_LIFETIME, _grant_lifetime(client.grant_expires_in))
    new, value = _new_access_token(owners, allowed, scope, "client_credentials", None, lifetime)
    if await batches.submit(new._replace(times_compromised=client.times_compromised)) is None:
        raise SecretCompromised
    return new, value


@transaction.atomic
def issue_code(
    actor: Actor,
    key: Key,
    *,
    end_user: str | None,
    redirect_uri: str,
    scope: str | None = None,
    code_challenge: str = "",
    terms: Terms | None = None,
    by_prefix: bool = False,
    resources: Sequence[str] = (),
) -> Minted:
    """The exchange must repeat `redirect_uri`, which has to be a callback if the app has any."""
    actor.require(Permission.ISSUE)
    validation.check("redirect_uri", redirect_uri, validation.redirect_uri)
    if not _allows_redirect(actor, key.app, redirect_uri, by_prefix=by_prefix):
        message = "This is not exactly one of the app's callback URLs."
        raise InvalidInput("invalid_redirect_uri", message, field="redirect_uri")
    if code_challenge:
        validation.check("code_challenge", code_challenge, validation.code_challenge)
    elif key.public:
        raise InvalidInput("required", "A public client must use PKCE.", field="code_challenge")
    terms = terms or Terms()
    origin = _begin_grant(key, end_user, scope, resources, "authorization_code")
    end = _end_of_grant(origin, terms)
    if terms.store:
        origin.grant = Grant.objects.create(
            redirect_uri=redirect_uri, code_challenge=code_challenge, expires_at=end
        )
    return mint(Kind.CODE, origin, origin.granted_at, terms, end)


def _allows_redirect(actor: Actor, app: App, uri: str, *, by_prefix: bool) -> bool:
    if callbacks.is_allowed_by_apigee(uri, app.callback_url, by_prefix=by_prefix):
        return True
    return actor.door != EntryPoint.POLICY and callbacks.is_among(uri, app.callback_urls)


def _begin_grant(
    key: Key, end_user: str | None, scope: str | None, resources: Sequence[str], grant_type: str
) -> Token:
    """An unsaved token that holds what all tokens of a new grant inherit."""
    allowed = entitlement(key)
    return Token(
        key=key,
        app=key.app,
        developer_id=key.app.developer_id,
        scope=narrow_scope(scope, allowed.scopes),
        resources=narrow_resources(resources, allowed.resources),
        product_ids=list(allowed.product_ids),
        end_user=None if end_user is None else unblocked_end_user(end_user),
        grant_type=grant_type,
        granted_at=clock.tick(),
    )


def _grant_lifetime(apps_default: int | None, given: timedelta | None = None) -> timedelta | None:
    return given or (timedelta(seconds=apps_default) if apps_default else None)


def _end_of_grant(origin: Token, terms: Terms) -> datetime | None:
    lifetime = _grant_lifetime(origin.app.grant_expires_in, terms.grant_lifetime)
    return origin.granted_at + lifetime if lifetime else None


def _times_compromised(actor: Actor, key: Key) -> int | None:
    """As it was when the key's secret was checked. None for an actor who needs no such secret."""
    return key.times_compromised if actor.door in (EntryPoint.OAUTH, EntryPoint.POLICY) else None


def _mint_alone(actor: Actor, key: Key, scope: str | None, grant_type: str, terms: Terms) -> Minted:
    """The commonest case, an access token that is its own grant, takes one statement."""
    owners = key.pk, key.app_id, key.app.developer_id, None
    grant_lifetime = _grant_lifetime(key.app.grant_expires_in, terms.grant_lifetime)
    lifetime = shortest(terms.access_lifetime, grant_lifetime)
    new, value = _new_access_token(
        owners, entitlement(key), scope, grant_type, terms.attributes, lifetime
    )
    new = new._replace(times_compromised=_times_compromised(actor, key))
    if (stamp := INSERT_ACCESS_TOKENS.run([new])[0]) is None:
        raise SecretCompromised
    token = new.as_token(*stamp)
    token.key, token.app = key, key.app
    return Minted(token, value)


def _new_access_token(
    owners: tuple[int, int, int, int | None],
    allowed: Entitlement,
    scope: str | None,
    grant_type: str,
    attributes: dict[str, str] | None,
    lifetime: timedelta | None,
) -> tuple[NewAccessToken, str]:
    """`owners` are the ids of the key, the app, the developer and any claimed end user."""
    value = credentials.generate(Prefix.ACCESS_TOKEN)
    new = NewAccessToken(
        credentials.digest(value),
        credentials.hint(value),
        *owners,
        end_user_claimed=owners[-1] is not None,
        grant_type=grant_type,
        scope=narrow_scope(scope, allowed.scopes),
        product_ids=allowed.product_ids,
        attributes=attributes or None,
        lifetime=lifetime,
    )
    return new, value
