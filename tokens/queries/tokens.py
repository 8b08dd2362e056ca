"""Finding tokens, with their status."""

from typing import Any

from django.db.models import Q, QuerySet, Subquery, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan

from tokens.db.lookups import Lookup
from tokens.db.paging import COUNT_CAP
from tokens.db.shapes import Shape
from tokens.db.statements import Row
from tokens.errors import NotFound
from tokens.lib import credentials, pasted
from tokens.lib.sql import Numbers
from tokens.models import App, Developer, EndUser, Key, Kind, Product, Revocation, Token
from tokens.models.fields import encode_ids
from tokens.queries.coverage import first_covering, standing_revocations
from tokens.queries.selection import index_range
from tokens.queries.token_status import first_rejection, with_status

MOST_RANGES = 100

_SHAPE = Shape(
    Token, key=Shape(Key), app=Shape(App), developer=Shape(Developer), end_user=Shape(EndUser)
)


def _columns() -> list[Any]:
    return [*_SHAPE.columns(), first_rejection(), first_covering()]


def _load(row: Row) -> Token:
    token: Token = _SHAPE.load(iter(row))
    token.rejection, token.covered_by_id = row[-2:]
    return token


def _in_the_grant_of(token_id: Any) -> Q:
    return Q(grant=Subquery(Token.objects.filter(pk=token_id).values("grant")))


_BY_ID = Lookup(Token.id, _columns, _load)
_BY_DIGEST = Lookup(Token.digest, _columns, _load)
_BY_PARTNER = Lookup(Token.partner, _columns, _load, also=_in_the_grant_of)


def newest_first(tokens: QuerySet[Token] | None = None) -> QuerySet[Token]:
    chosen = Token.objects.all() if tokens is None else tokens
    return with_status(chosen).order_by("-issued_at", "-id")


def find_by_value(value: str) -> Token | None:
    return _BY_DIGEST.find(credentials.digest(value))


def find_by_digest(digest: bytes) -> Token | None:
    return _BY_DIGEST.find(digest)


def find_by_pasted_value(text: str) -> Token | None:
    """For managing a token, never for accepting one."""
    return next(filter(None, map(find_by_value, pasted.readings(text))), None)


def find_by_id(public_id: str) -> Token | None:
    pk = Token.ids.decode(pasted.bare(public_id))
    return None if pk is None else _BY_ID.find(pk)


def get_by_value(value: str) -> Token:
    return _required(find_by_pasted_value(value))


def get_by_id(public_id: str) -> Token:
    return _required(find_by_id(public_id))


def partner_of(token: Token) -> Token | None:
    if token.kind == Kind.REFRESH:
        return _BY_ID.find(token.partner_id) if token.partner_id else None
    return _BY_PARTNER.find(token.pk) if token.grant_id else None


def of_same_grant(token: Token) -> QuerySet[Token]:
    return newest_first(Token.objects.filter(grant=token.grant_id or 0))


def recent_of_product(product: Product) -> QuerySet[Token]:
    """No index leads from a product to its tokens, so only the newest are looked through."""
    newest = Token.objects.order_by("-issued_at", "-id").values("pk")[:COUNT_CAP]
    named = Q(GreaterThan(StrIndex("product_ids", Value(encode_ids([product.pk]))), 0))
    return newest_first(Token.objects.filter(named, pk__in=newest))


def marked_by(revocation: Revocation, among: QuerySet[Token]) -> QuerySet[Token]:
    if revocation.state == Revocation.State.UNDONE or not revocation.sweep.processed:
        return among.none()
    return among.filter(index_range(revocation), marked_by=revocation)


def among_the_few_revoked() -> Q:
    """While few tokens are revoked, indexes find all that may be, and no list reads the rest."""
    standing = standing_revocations()
    wide = list(standing.filter(end_user=None)[: MOST_RANGES + 1])
    if len(wide) > MOST_RANGES:
        return Q()
    ranges = [
        Q(revoked_at__isnull=False),
        Q(end_user__isnull=False, end_user__in=standing.values("end_user")),
        *map(index_range, wide),
    ]
    pks: set[int] = set()
    for each in ranges:
        pks.update(Token.objects.filter(each).values_list("pk", flat=True)[: COUNT_CAP + 1])
        if len(pks) > COUNT_CAP:
            return Q()
    return Q(pk__in=Numbers(pks))


def unknown_token() -> NotFound:
    return NotFound("unknown_token", "No such token. It was never issued here, or was deleted.")


def _required(token: Token | None) -> Token:
    if token is None:
        raise unknown_token()
    return token
