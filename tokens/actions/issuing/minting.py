"""Making and storing one token, or a pair, from what its grant hands down."""

from datetime import datetime, timedelta

from tokens import validation
from tokens.actions.issuing import signing
from tokens.actions.issuing.terms import Issued, Minted, Terms
from tokens.db import bulk_inserts, locks
from tokens.db.token_inserts import insert_token
from tokens.errors import Conflict
from tokens.lib import credentials
from tokens.lib.credentials import Prefix
from tokens.models import Kind, Token, TokenFormat, Tombstone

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
    "resources",
    "attributes",
)


def mint_pair(
    parent: Token,
    now: datetime,
    terms: Terms,
    *,
    refresh: bool,
    end: datetime | None,
    **narrower: object,
) -> Issued:
    """`end` is the grant's. `narrower` has the scope and resources of the access token alone."""
    access = mint(Kind.ACCESS, parent, now, terms, end, **narrower)
    if not refresh:
        return Issued(access, None)
    return Issued(access, mint(Kind.REFRESH, parent, now, terms, end, partner_id=access.token.pk))


def mint(
    kind: Kind, parent: Token, now: datetime, terms: Terms, end: datetime | None, **own: object
) -> Minted:
    lifetime = shortest(terms.lifetime_of(kind), None if end is None else end - now)
    token = Token(
        **{name: getattr(parent, name) for name in INHERITED} | own,
        kind=kind,
        issued_at=now,
        expires_at=None if lifetime is None else now + lifetime,
    )
    token.attributes = (parent.attributes or {}) | terms.attributes or None
    if kind in terms.given_values:
        value, token.adopted_at = _never_held(terms.given_values[kind]), now
    elif kind == Kind.ACCESS and (terms.token_format or parent.app.token_format) == TokenFormat.JWT:
        token.pk, token.is_jwt = bulk_inserts.reserve_ids(Token, 1)[0], True
        token.key, token.app = parent.key, parent.app
        value = (terms.encode_jwt or signing.encode_access_token)(token)
    else:
        value = credentials.generate(PREFIXES[kind])
    token.digest, token.hint = credentials.digest(value), credentials.hint(value)
    if terms.store:
        validation.check("attributes", token.attributes or {}, validation.attributes)
        insert_token(token)
    return Minted(token, value)


def shortest(*lifetimes: timedelta | None) -> timedelta | None:
    """None never ends."""
    return min((each for each in lifetimes if each is not None), default=None)


def _never_held(value: str) -> str:
    """Storing a revoked or deleted value again would revive it."""
    locks.hold(locks.Lock.BULK_LOAD)
    digest = credentials.digest(value)
    if any(model.objects.filter(digest=digest).exists() for model in (Token, Tombstone)):
        raise Conflict("token_exists", "This token is, or has been, in the store.")
    return value
