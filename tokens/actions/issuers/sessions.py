"""The grants of an issuer's sessions. The caller holds `Lock.ISSUERS`."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from tokens.db import bulk_inserts
from tokens.lib import credentials
from tokens.models import Grant, RevokedSession, SessionGrant, Token


class SignIn(NamedTuple):
    issuer: str
    client: str
    end_user_id: int | None
    session: str | None
    began_at: datetime

    @property
    def digest(self) -> bytes:
        return credentials.digest(repr(self[:4]))

    @property
    def session_digests(self) -> list[bytes]:
        return [session_digest(self.issuer, self.session, pk) for pk in (None, self.end_user_id)]


class FoundGrant(NamedTuple):
    pk: int | None
    began_at: datetime
    is_revoked: bool = False


def session_digest(issuer: str, session: str | None, end_user_id: int | None) -> bytes:
    return credentials.digest(repr((issuer, session, end_user_id)))


def grants_of(sign_ins: Sequence[SignIn], now: datetime) -> list[FoundGrant]:
    """Without a session, a token is its own grant: one for all would never end."""
    digests = [each.digest if each.session else None for each in sign_ins]
    earliest: dict[bytes, SignIn] = {}
    for digest, each in zip(digests, sign_ins, strict=True):
        if digest and (digest not in earliest or each.began_at < earliest[digest].began_at):
            earliest[digest] = each
    found = _known(earliest) if earliest else {}
    if new := {digest: each for digest, each in earliest.items() if digest not in found}:
        found |= _begin(new, now)
    ended = _ended_without_a_session([each for each in sign_ins if not each.session])
    return [
        found[digest] if digest else FoundGrant(None, each.began_at, each in ended)
        for digest, each in zip(digests, sign_ins, strict=True)
    ]


def _ended_without_a_session(sign_ins: list[SignIn]) -> set[SignIn]:
    """Each may belong to a session of its end user that has ended since."""
    digests = {each: each.session_digests[1] for each in sign_ins if each.end_user_id}
    if not digests:
        return set()
    rows = RevokedSession.objects.filter(bulk_inserts.digest_in(set(digests.values())))
    ends = {bytes(row.digest): row.ended_at for row in rows}
    return {
        each
        for each, digest in digests.items()
        if (end := ends.get(digest)) and each.began_at < end
    }


def _known(earliest: dict[bytes, SignIn]) -> dict[bytes, FoundGrant]:
    if not (rows := list(SessionGrant.objects.filter(bulk_inserts.digest_in(earliest)))):
        return {}
    # Locked, so that a revocation of the grant either finds the new token or is found here.
    grants = Grant.objects.filter(pk__in=[row.grant_id for row in rows]).order_by("pk")
    unrevoked = {grant.pk for grant in grants.select_for_update() if not grant.revoked_at}
    found = {}
    for row in rows:
        began_at = min(row.began_at, earliest[bytes(row.digest)].began_at)
        if began_at < row.began_at:
            SessionGrant.objects.filter(pk=row.pk).update(began_at=began_at)
            Token.objects.filter(grant=row.grant_id).update(granted_at=began_at)
        found[bytes(row.digest)] = FoundGrant(row.grant_id, began_at, row.grant_id not in unrevoked)
    return found


def _begin(new: dict[bytes, SignIn], now: datetime) -> dict[bytes, FoundGrant]:
    sessions = {digest: each.session_digests for digest, each in new.items()}
    asked = bulk_inserts.digest_in({each for pair in sessions.values() for each in pair})
    ended = set(map(bytes, RevokedSession.objects.filter(asked).values_list("pk", flat=True)))
    found = {
        digest: FoundGrant(pk, new[digest].began_at, not ended.isdisjoint(sessions[digest]))
        for digest, pk in zip(new, bulk_inserts.reserve_ids(Grant, len(new)), strict=True)
    }
    bulk_inserts.insert_grants(grant.pk for grant in found.values() if grant.pk)
    bulk_inserts.insert_session_grants(
        (digest, grant.pk, *sessions[digest], grant.began_at) for digest, grant in found.items()
    )
    if revoked := [grant.pk for grant in found.values() if grant.pk and grant.is_revoked]:
        Grant.objects.filter(pk__in=revoked).update(revoked_at=now)
    return found
