"""Minting tokens and codes. It writes no audit event: the token's row is its record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction

from tokens import validation
from tokens.actions.directory.end_users import unblocked_end_user
from tokens.actions.issuing import signing
from tokens.db import bulk_inserts, clock, locks
from tokens.db.batches import Batches
from tokens.db.token_inserts import (
    INSERT_ACCESS_TOKENS,
    NewAccessToken,
    Stamp,
    insert_token,
    may_issue,
)
from tokens.errors import Conflict, InvalidInput, SecretCompromised
from tokens.lib import credentials
from tokens.lib.credentials import Prefix
from tokens.models import Grant, Key, Kind, Token, TokenFormat, Tombstone
from tokens.queries.clients import IssuingClient
from tokens.queries.entitlements import (
    Entitlement,
    allows_redirect,
    entitlement,
    entitlement_from,
    narrow_scope,
)
from tokens.roles import Actor, EntryPoint, Permission

PREFIXES = {
    Kind.ACCESS: Prefix.ACCESS_TOKEN,
    Kind.REFRESH: Prefix.REFRESH_TOKEN,
    Kind.CODE: Prefix.CODE,
}
# What a token hands down to those minted from it. Approval is among them, so that a revocation
# which the parent overrides does not catch the children by the time of their grant.
INHERITED = (
    "key_id",
    "app_id",
    "developer_id",
    "end_user_id",
    "end_user_claimed",
    "grant_id",
    "granted_at",
    "grant_type",
    "approved_at",
    "product_ids",
    "refresh_count",
    "scope",
    "attributes",
)


@dataclass(frozen=True)
class Terms:
    """How new tokens are made. A lifetime of None never ends."""

    access_lifetime: timedelta | None = field(
        default_factory=lambda: settings.RESCIND_ACCESS_LIFETIME
    )
    refresh_lifetime: timedelta | None = field(
        default_factory=lambda: settings.RESCIND_REFRESH_LIFETIME
    )
    code_lifetime: timedelta | None = field(default_factory=lambda: settings.RESCIND_CODE_LIFETIME)
    attributes: dict[str, str] = field(default_factory=dict)
    token_format: str | None = None  # by default, the app's
    # Options that only Apigee's policies use.
    encode_jwt: Callable[[Token], str] | None = None
    given_values: Mapping[Kind, str] = field(default_factory=dict, repr=False)
    store: bool = True
    reuse_refresh_token: bool = False

    def __post_init__(self) -> None:
        validation.check("attributes", self.attributes, validation.attributes)
        for kind, value in self.given_values.items():
            validation.check(kind.value, value, validation.token_value)


@dataclass(frozen=True)
class Minted:
    """A new token with its value, which is never to be had again."""

    token: Token
    value: str = field(repr=False)


@dataclass(frozen=True)
class Issued:
    access: Minted
    refresh: Minted | None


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
) -> Issued:
    actor.require(Permission.ISSUE)
    terms = terms or Terms()
    is_opaque = (terms.token_format or key.app.token_format) == TokenFormat.OPAQUE
    if is_opaque and end_user is None and not refresh and not terms.given_values:
        return Issued(_mint_alone(actor, key, scope, grant_type, terms), None)
    with transaction.atomic():
        if not may_issue(key.pk, _times_compromised(actor, key)):
            raise SecretCompromised
        origin = _begin_grant(key, end_user, scope, grant_type)
        origin.granted_at = clock.tick()
        origin.end_user_claimed = end_user_claimed and end_user is not None
        if refresh and terms.store:
            origin.grant = Grant.objects.create()
        return mint_pair(origin, origin.granted_at, terms, refresh=refresh)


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
    new, value = _new_access_token(
        owners, allowed, scope, "client_credentials", None, settings.RESCIND_ACCESS_LIFETIME
    )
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
) -> Minted:
    """The exchange must repeat `redirect_uri`, which has to be the app's callback if it has one."""
    actor.require(Permission.ISSUE)
    validation.check("redirect_uri", redirect_uri, validation.redirect_uri)
    if not allows_redirect(key.app, redirect_uri, by_prefix=by_prefix):
        message = "This is not exactly the app's callback URL."
        raise InvalidInput("invalid_redirect_uri", message, field="redirect_uri")
    if code_challenge:
        validation.check("code_challenge", code_challenge, validation.code_challenge)
    elif key.public:
        raise InvalidInput("required", "A public client must use PKCE.", field="code_challenge")
    terms = terms or Terms()
    origin = _begin_grant(key, end_user, scope, "authorization_code")
    origin.granted_at = now = clock.tick()
    if terms.store:
        origin.grant = Grant.objects.create(
            redirect_uri=redirect_uri, code_challenge=code_challenge
        )
    return _mint(Kind.CODE, origin, now, terms.code_lifetime, terms)


def mint_pair(
    parent: Token, now: datetime, terms: Terms, *, refresh: bool, access_scope: str | None = None
) -> Issued:
    scope = parent.scope if access_scope is None else access_scope
    access = _mint(Kind.ACCESS, parent, now, terms.access_lifetime, terms, scope=scope)
    if not refresh:
        return Issued(access, None)
    partner = _mint(
        Kind.REFRESH, parent, now, terms.refresh_lifetime, terms, partner_id=access.token.pk
    )
    return Issued(access, partner)


def _begin_grant(key: Key, end_user: str | None, scope: str | None, grant_type: str) -> Token:
    """An unsaved token that holds what all tokens of a new grant inherit."""
    allowed = entitlement(key)
    return Token(
        key=key,
        app=key.app,
        developer_id=key.app.developer_id,
        scope=narrow_scope(scope, allowed.scopes),
        product_ids=list(allowed.product_ids),
        end_user=None if end_user is None else unblocked_end_user(end_user),
        grant_type=grant_type,
    )


def _times_compromised(actor: Actor, key: Key) -> int | None:
    """As it was when the key's secret was checked. None for an actor who needs no such secret."""
    return key.times_compromised if actor.door in (EntryPoint.OAUTH, EntryPoint.POLICY) else None


def _mint_alone(actor: Actor, key: Key, scope: str | None, grant_type: str, terms: Terms) -> Minted:
    """The commonest case, an access token that is its own grant, takes one statement."""
    owners = key.pk, key.app_id, key.app.developer_id, None
    new, value = _new_access_token(
        owners, entitlement(key), scope, grant_type, terms.attributes, terms.access_lifetime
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


def _mint(
    kind: Kind,
    parent: Token,
    now: datetime,
    lifetime: timedelta | None,
    terms: Terms,
    **own: object,
) -> Minted:
    token = Token(
        **{name: getattr(parent, name) for name in INHERITED} | own,
        kind=kind,
        issued_at=now,
        expires_at=None if lifetime is None else now + lifetime,
    )
    token.attributes = (parent.attributes or {}) | terms.attributes or None
    if kind in terms.given_values:
        value = _never_held(terms.given_values[kind])
    elif kind == Kind.ACCESS and (terms.token_format or parent.app.token_format) == TokenFormat.JWT:
        token.pk, token.is_jwt = bulk_inserts.reserve_ids(Token, 1)[0], True
        value = (terms.encode_jwt or signing.encode_access_token)(token)
    else:
        value = credentials.generate(PREFIXES[kind])
    token.digest, token.hint = credentials.digest(value), credentials.hint(value)
    if terms.store:
        validation.check("attributes", token.attributes or {}, validation.attributes)
        insert_token(token)
    return Minted(token, value)


def _never_held(value: str) -> str:
    """Storing a revoked or deleted value again would revive it."""
    locks.hold(locks.Lock.BULK_LOAD)
    digest = credentials.digest(value)
    if any(model.objects.filter(digest=digest).exists() for model in (Token, Tombstone)):
        raise Conflict("token_exists", "This token is, or has been, in the store.")
    return value
