"""Taking in tokens that were issued elsewhere. The revocations that stand apply to them too.

Like issuing, it writes no audit event.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from tokens.actions.directory.end_users import ensure_end_users
from tokens.actions.journal import references, writing
from tokens.actions.revoking.sweeps import mark_with_first_cover
from tokens.db import bulk_inserts, clock, locks
from tokens.models import Grant, Key, Kind, Revocation, Token, Tombstone
from tokens.roles import Actor, EntryPoint, Permission, Role

_ACCESS, _REFRESH = Kind.ACCESS.value, Kind.REFRESH.value

IMPORTER = Actor.with_role("import", EntryPoint.WORKER, Role.ADMIN)


class Foreign(NamedTuple):
    """One token as its issuer describes it."""

    digest: bytes
    hint: str
    issued_at: datetime
    expires_at: datetime | None
    revoked: bool = False


class ForeignPair(NamedTuple):
    """An access token and, if it has one, its refresh token. The key needs its app loaded."""

    key: Key
    access: Foreign
    refresh: Foreign | None = None
    end_user: str | None = None
    scope: str = ""
    product_ids: Sequence[int] = ()
    grant_type: str = "imported"
    refresh_count: int = 0
    attributes: dict[str, str] | None = None


@dataclass
class Adopted:
    """The digests of the access tokens offered, by what became of them."""

    added: list[bytes] = field(default_factory=list)
    present: list[bytes] = field(default_factory=list)
    deleted: list[bytes] = field(default_factory=list)


@transaction.atomic
def adopt_tokens(actor: Actor, pairs: Sequence[ForeignPair]) -> Adopted:
    """Add those that the store has never held. Standing revocations cover them like any other."""
    actor.require(Permission.ISSUE)
    locks.hold(locks.Lock.BULK_LOAD)
    now = clock.tick()
    outcome, new, held = _sort_out(pairs)
    ids = _insert(new, held, now)
    _revoke([t.digest for p in pairs for t in (p.access, p.refresh) if t and t.revoked], now)
    if ids and Revocation.objects.filter(undone_at=None).exists():
        mark_with_first_cover(Token.objects.filter(pk__range=(min(ids), max(ids))))
    return outcome


def foresee(pairs: Sequence[ForeignPair]) -> Adopted:
    """What adopting them would do."""
    return _sort_out(pairs)[0]


def _sort_out(pairs: Sequence[ForeignPair]) -> tuple[Adopted, list[ForeignPair], set[bytes]]:
    digests = [token.digest for pair in pairs for token in (pair.access, pair.refresh) if token]
    # Tokens first: one that is being deleted is then found in one place or in both.
    held = digests_among(Token, digests)
    deleted = digests_among(Tombstone, digests)
    # A value is one token, so what is an access token anywhere is no refresh token.
    unusable = deleted.union(pair.access.digest for pair in pairs)
    if held:
        unusable |= digests_among(Token, held - unusable, ~Q(kind=Kind.REFRESH))
    outcome = Adopted()
    new: dict[bytes, ForeignPair] = {}
    for pair in pairs:
        digest = pair.access.digest
        if digest in deleted:
            outcome.deleted.append(digest)
        elif digest in held or digest in new:
            outcome.present.append(digest)
        else:
            outcome.added.append(digest)
            alone = pair.refresh is not None and pair.refresh.digest in unusable
            new[digest] = pair._replace(refresh=None) if alone else pair
    return outcome, list(new.values()), held


def digests_among(
    model: type[Token | Tombstone], digests: Collection[bytes], *tests: Q
) -> set[bytes]:
    found = model.objects.filter(bulk_inserts.digest_in(digests), *tests)
    return set(map(bytes, found.values_list("digest", flat=True)))


def _revoke(digests: list[bytes], now: datetime) -> None:
    """The issuer may have revoked a token since it first offered it. An approval outranks that."""
    if not digests:
        return
    found = Token.objects.filter(bulk_inserts.digest_in(digests), revoked_at=None, approved_at=None)
    if ids := list(found.values_list("pk", flat=True)):
        mark_revoked_at_source(ids, now)
        named = references.name_tokens(Token.objects.filter(pk__in=ids))
        writing.write(IMPORTER, now, "import", named=named)


def mark_revoked_at_source(token_ids: list[int], now: datetime) -> None:
    newly = Token.objects.filter(pk__in=token_ids, revoked_at=None, approved_at=None)
    partners = Token.objects.filter(grant__in=newly.values("grant"), partner__in=newly)
    partners.update(partner_revoked=True)
    newly.update(revoked_at=now)


class _Family(NamedTuple):
    """The grant of a refresh token, which several access tokens share if it was reused."""

    grant_id: int | None
    granted_at: datetime
    revoked: bool


def _insert(pairs: list[ForeignPair], held: set[bytes], now: datetime) -> Sequence[int]:
    refreshes = {pair.refresh.digest for pair in pairs if pair.refresh}
    families = _lock_families(refreshes & held)
    grant_ids = bulk_inserts.reserve_ids(Grant, len(refreshes - families.keys()))
    token_ids = bulk_inserts.reserve_ids(Token, len(pairs) + len(grant_ids))
    end_users = ensure_end_users({pair.end_user for pair in pairs if pair.end_user})
    keys = {pair.key.id: pair.key for pair in pairs}
    developer_ids = {pk: key.app.developer_id for pk, key in keys.items()}
    next_grant, next_token = iter(grant_ids), iter(token_ids)

    def row(
        pair: ForeignPair,
        token: Foreign,
        family: _Family,
        partner: bulk_inserts.TokenRow | None = None,
    ) -> bulk_inserts.TokenRow:
        key = pair.key
        issued_at = min(token.issued_at, now)  # a later time would escape the next revocation
        # By position, because passing twenty keywords is slow.
        return bulk_inserts.TokenRow(
            next(next_token),
            _REFRESH if partner else _ACCESS,
            token.digest,
            token.hint,
            key.id,
            key.app_id,
            developer_ids[key.id],
            end_users.get(pair.end_user),
            pair.grant_type,
            pair.scope,
            pair.product_ids,
            min(family.granted_at, issued_at),
            issued_at,
            token.expires_at,
            now if token.revoked or family.revoked else None,
            family.grant_id,
            partner.id if partner else None,
            partner is not None and pair.access.revoked,
            pair.refresh_count,
            pair.attributes,
            now,
        )

    def rows() -> Iterator[bulk_inserts.TokenRow]:
        # Newest first, so that a reused refresh token is the partner of its last access token.
        for pair in sorted(pairs, key=lambda pair: pair.access.issued_at, reverse=True):
            access, refresh = pair.access, pair.refresh
            if refresh is None:
                yield row(pair, access, _Family(None, access.issued_at, False))
            elif refresh.digest in families:
                yield row(pair, access, families[refresh.digest])
            else:
                began = min(access.issued_at, refresh.issued_at)
                family = families[refresh.digest] = _Family(next(next_grant), began, False)
                yield (partner := row(pair, access, family))
                yield row(pair, refresh, family, partner)

    bulk_inserts.insert_grants(grant_ids)
    bulk_inserts.insert_tokens(rows())
    for pair in pairs:
        if pair.refresh and pair.refresh.digest in held:
            _move_on(pair.refresh, pair.access)
    return token_ids


def _move_on(refresh: Foreign, access: Foreign) -> None:
    """A reused refresh token is the partner of its newest access token."""
    newest = Token.objects.get(digest=access.digest)
    behind = Token.objects.filter(digest=refresh.digest, partner__issued_at__lt=newest.issued_at)
    behind.update(partner=newest, **({"partner_revoked": True} if access.revoked else {}))


def _lock_families(digests: set[bytes]) -> dict[bytes, _Family]:
    tokens = list(Token.objects.filter(bulk_inserts.digest_in(digests)))
    grants = Grant.objects.filter(pk__in=[token.grant_id for token in tokens]).order_by("pk")
    revoked = {grant.pk for grant in grants.select_for_update() if grant.revoked_at}
    return {
        bytes(token.digest): _Family(token.grant_id, token.granted_at, token.grant_id in revoked)
        for token in tokens
    }
