"""What an issuer's signals do. Each names only that issuer's own end users and sessions."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Now

from tokens.actions import audit, records
from tokens.actions.directory.end_users import ensure_end_user
from tokens.actions.issuers.registry import acting
from tokens.actions.issuers.sessions import session_digest
from tokens.actions.journal import describing
from tokens.actions.revoking import blocks
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.actions.revoking.one_token import revoke_tokens
from tokens.db import clock, locks
from tokens.lib import credentials
from tokens.models import (
    EndUser,
    Grant,
    Issuer,
    ReceivedSignal,
    RevokedSession,
    SessionGrant,
    Token,
)
from tokens.queries.coverage import unexpired_at
from tokens.queries.selection import Selection
from tokens.roles import Actor

REMEMBERED_FOR = timedelta(days=30)


def receive_once(issuer: Issuer, jti: str) -> bool:
    """False for a replay. Call it in the transaction that acts on the signal."""
    locks.hold(locks.Lock.ISSUERS)
    digest = credentials.digest(repr((issuer.issuer, jti)))
    ReceivedSignal.objects.filter(received_at__lt=Now() - 2 * REMEMBERED_FOR).delete()
    return ReceivedSignal.objects.get_or_create(digest=digest, defaults={"received_at": Now()})[1]


def sign_out(actor: Actor, end_user: str, reason: str, before: datetime | None = None) -> None:
    selection = Selection(end_user=end_user, before=before, cascade=True, by_grant_time=True)
    revoke_in_bulk(actor, selection, reason=reason)


@transaction.atomic
def end_session(issuer: Issuer, session: str, end_user: str | None, reason: str) -> bool:
    """In every client, also one that is not seen yet. False if no grant of it is known."""
    locks.hold(locks.Lock.ISSUERS)
    end_user_id = ensure_end_user(end_user).pk if end_user else None
    digest = session_digest(issuer.issuer, session, end_user_id)
    RevokedSession.objects.get_or_create(digest=digest)
    describing.session_ended(acting(issuer), clock.tick(), digest, end_user_id)
    grants = SessionGrant.objects.filter(Q(session_digest=digest) | Q(user_session_digest=digest))
    ids = [Grant.ids.encode(pk) for pk in grants.values_list("grant", flat=True)]
    for grant in ids:
        revoke_in_bulk(acting(issuer), Selection(grant=grant, cascade=True), reason=reason)
    audit.record(acting(issuer), "ended_session", issuer, reason=reason, grants=ids)
    return bool(ids)


@transaction.atomic
def end_tokens_without_a_session(issuer: Issuer, name: str, reason: str) -> None:
    """One of the end user's sessions has ended, and nothing says that these are not part of it."""
    locks.hold(locks.Lock.ISSUERS)
    end_user, now = ensure_end_user(name), clock.tick()
    digest = session_digest(issuer.issuer, None, end_user.pk)
    RevokedSession.objects.update_or_create(digest=digest, defaults={"ended_at": now})
    describing.session_ended(acting(issuer), now, digest, end_user.pk)
    theirs = Token.objects.filter(unexpired_at(now), end_user=end_user, developer=issuer.developer)
    revoke_tokens(acting(issuer), theirs.filter(grant=None, revoked_at=None), reason=reason)


@transaction.atomic
def set_account(issuer: Issuer, name: str, at: datetime, reason: str, *, enabled: bool) -> None:
    """Signals may come out of order, and none lifts a block that an operator has made."""
    end_user = records.lock(ensure_end_user(name))
    if end_user.signalled_at and at < end_user.signalled_at:
        return
    row = EndUser.objects.filter(pk=end_user.pk)
    row.update(signalled_at=at)
    if enabled and end_user.blocked_by_issuer:
        blocks.unblock_end_user(acting(issuer), end_user, reason)
    elif not enabled and not end_user.blocked_at:
        blocks.block_end_user(acting(issuer), name, reason)
        row.update(blocked_by_issuer=True)
