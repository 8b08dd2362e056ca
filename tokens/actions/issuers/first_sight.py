"""Storing other issuers' JWTs when they are first seen. The revocations that stand cover them."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import F

from tokens.actions.directory.end_users import ensure_end_users
from tokens.actions.importing.adoption import digests_among
from tokens.actions.issuers import registry, sessions
from tokens.actions.journal import describing
from tokens.actions.revoking.sweeps import mark_with_first_cover
from tokens.db import bulk_inserts, clock, locks
from tokens.db.lookups import LOOKUPS
from tokens.errors import Refusal
from tokens.models import Issuer, Key, Kind, Rejection, SubjectAlias, Token, Tombstone
from tokens.models.issuers import FOREIGN_GRANT_TYPE
from tokens.queries.verification import VERDICT


class ForeignJwt(NamedTuple):
    """One whose signature and claims have been checked."""

    issuer: Issuer
    digests: list[bytes]  # of each way to spell it, the one that was seen first
    hint: str
    client: str
    end_user: str | None
    aliases: set[bytes]  # digests of the end user's other names
    session: str | None
    scope: str
    signed_in_at: datetime | None
    issued_at: datetime
    latest_issue_at: datetime
    expires_at: datetime


@transaction.atomic
def adopt_jwts(seen: Sequence[ForeignJwt]) -> list[bytes | None]:
    """For each, the digest under which the store holds it, or None if it may not be stored."""
    locks.hold(locks.Lock.ISSUERS)  # so two nodes store one token, and no signal passes it by
    now = clock.tick()
    digests = [digest for each in seen for digest in each.digests]
    held = digests_among(Token, digests)
    deleted, keys = digests_among(Tombstone, digests), _keys_of(seen)
    new: list[tuple[ForeignJwt, Key]] = []
    for each in seen:
        key = keys.get((each.issuer.pk, each.client))
        if key and held.isdisjoint(each.digests) and deleted.isdisjoint(each.digests):
            held.add(each.digests[0])
            new.append((each._replace(issued_at=min(each.issued_at, now)), key))
    if new:
        _insert(new, now)
    return [next(filter(held.__contains__, each.digests), None) for each in seen]


def _keys_of(seen: Sequence[ForeignJwt]) -> dict[tuple[int, str], Key]:
    wanted = {(each.issuer.pk, each.client): each.issuer for each in seen}
    ids = {pair: issuer.client_id_for(pair[1]) for pair, issuer in wanted.items()}
    rows = Key.objects.filter(client_id__in=ids.values())
    stored = {key.client_id: key for key in rows.annotate(developer_id=F("app__developer"))}
    keys: dict[tuple[int, str], Key] = {}
    for (pk, client), issuer in wanted.items():
        key = stored.get(ids[pk, client])
        if key and key.developer_id == issuer.developer_id:
            keys[pk, client] = key
        elif key is None:
            with suppress(Refusal):  # the issuer has just been deleted
                keys[pk, client] = registry.add_client(registry.acting(issuer), issuer, client)
    return keys


def _insert(new: list[tuple[ForeignJwt, Key]], now: datetime) -> None:
    end_users = ensure_end_users({each.end_user for each, _ in new if each.end_user})
    aliases = {(digest, end_users[each.end_user]) for each, _ in new for digest in each.aliases}
    SubjectAlias.objects.bulk_create(
        [SubjectAlias(digest=digest, end_user_id=pk) for digest, pk in aliases],
        ignore_conflicts=True,
    )
    sign_ins = [
        sessions.SignIn(
            each.issuer.issuer,
            each.client,
            end_users.get(each.end_user),
            each.session,
            min(each.signed_in_at or each.issued_at, each.issued_at),
        )
        for each, _ in new
    ]
    grants, ids = sessions.grants_of(sign_ins, now), bulk_inserts.reserve_ids(Token, len(new))
    bulk_inserts.insert_tokens(
        bulk_inserts.TokenRow(
            id=pk,
            kind=Kind.ACCESS.value,
            digest=each.digests[0],
            hint=each.hint,
            key_id=key.pk,
            app_id=key.app_id,
            developer_id=each.issuer.developer_id,
            end_user_id=end_users.get(each.end_user),
            grant_type=FOREIGN_GRANT_TYPE,
            scope=each.scope,
            product_ids=(),
            granted_at=grant.began_at,
            issued_at=each.issued_at,
            expires_at=each.expires_at,
            revoked_at=now if grant.is_revoked else None,
            grant_id=grant.pk,
            adopted_at=now,
            is_jwt=True,
            latest_issue_at=min(each.latest_issue_at, now),
        )
        for pk, (each, key), grant in zip(ids, new, grants, strict=True)
    )
    # The prepared check finds the few that need a mark far sooner than the ORM would.
    [verdicts] = LOOKUPS.run([[(VERDICT, each.digests[0]) for each, _ in new]])
    if revoked := [each.pk for each in verdicts if each and each.rejection == Rejection.REVOKED]:
        covered = Token.objects.filter(pk__in=revoked)
        mark_with_first_cover(covered)
        describing.revoked_sessions_seen(registry.acting(new[0][0].issuer), now, covered)
