"""Revoking and approving one token, alone or with its grant."""

from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from typing import Any

from django.db import transaction
from django.db.models import Q

from tokens.actions import audit, records
from tokens.db import clock
from tokens.errors import Conflict
from tokens.models import Grant, Kind, Rejection, Token
from tokens.queries.tokens import of_same_grant, partner_of
from tokens.roles import Actor, Permission


class Reach(StrEnum):
    ALONE = "alone"
    PARTNER = "partner"  # what cascade means in Apigee's routes and policies
    GRANT = "grant"

    @classmethod
    def of(cls, cascade: bool) -> "Reach":
        return cls.GRANT if cascade else cls.ALONE


@transaction.atomic
def revoke_token(actor: Actor, token: Token, reach: Reach = Reach.GRANT, reason: str = "") -> None:
    """Kept even if the token is already invalid, so that no undo can bring it back."""
    actor.require(Permission.REVOKE)
    _revoke(actor, records.lock_token(token), reach, reason, clock.tick())


def _revoke(actor: Actor, token: Token, reach: Reach, reason: str, now: datetime) -> None:
    audit.record(
        actor, "revoked", token, reason=reason, at=now, reach=reach.value, **_grant_of(token)
    )
    if reach == Reach.GRANT:
        revoke_grant(token, now)
        return
    _mark_revoked(Q(pk=token.pk), now)
    partner = partner_of(token)
    if partner and reach == Reach.PARTNER:
        _mark_revoked(Q(pk=partner.pk), now)
    elif partner and token.kind == Kind.ACCESS:
        Token.objects.filter(pk=partner.pk).update(partner_revoked=True)


@transaction.atomic
def revoke_tokens(
    actor: Actor, tokens: Iterable[Token], reach: Reach = Reach.GRANT, reason: str = ""
) -> None:
    """All or none. They are locked in one order, so that two such calls cannot deadlock."""
    for token in sorted(tokens, key=lambda token: (token.grant_id or 0, token.pk)):
        revoke_token(actor, token, reach, reason)


def end_replayed_grant(actor: Actor, spent: Token, now: datetime) -> None:
    """The caller holds the grant's lock. A replay that finds it ended already leaves no event."""
    if of_same_grant(spent).filter(revoked_at=None).exists():
        revoke_grant(spent, now)
        noun = "code" if spent.kind == Kind.CODE else "refresh token"
        reason = f"A spent {noun} was used again, so it may be stolen. Its grant is revoked."
        audit.record(actor, "replayed", spent, reason=reason, at=now, **_grant_of(spent))


def end_unreceived_pair(actor: Actor, refresh: Token, now: datetime) -> None:
    """It counts as spent too. So if someone does hold it, using it ends the whole grant."""
    _revoke(actor, refresh, Reach.PARTNER, "The refresh that issued it was retried.", now)
    Token.objects.filter(pk=refresh.pk).update(replaced_at=now)


def revoke_grant(token: Token, now: datetime) -> None:
    """The caller holds the grant's lock, so no refresh can add a token that this misses."""
    if token.grant_id is None:
        _mark_revoked(Q(pk=token.pk), now)
    else:
        Grant.objects.filter(pk=token.grant_id).update(revoked_at=now)
        _mark_revoked(Q(grant=token.grant_id), now)


@transaction.atomic
def approve_token(actor: Actor, token: Token, *, cascade: bool = True, reason: str = "") -> None:
    """Override every revocation made so far, and none made later."""
    actor.require(Permission.REVOKE)
    token = records.lock_token(token)
    now = clock.tick()
    if end := _beyond_revival(token, now):
        raise Conflict(f"token_{end.value}", f"This token cannot be approved. {end.label}")
    if token.end_user and token.end_user.external_id is None:
        raise Conflict("end_user_erased", "This token cannot be approved. Its end user is erased.")
    approved = [token.pk]
    partner = partner_of(token)
    if partner and cascade and not _beyond_revival(partner, now):
        approved.append(partner.pk)
    elif partner and partner.partner_revoked:
        Token.objects.filter(pk=partner.pk).update(partner_revoked=False)
    Token.objects.filter(pk__in=approved).update(
        approved_at=now, revoked_at=None, partner_revoked=False, marked_by=None
    )
    audit.record(actor, "approved", token, reason=reason, at=now, cascade=cascade)


def _grant_of(token: Token) -> dict[str, Any]:
    """Kept in the event, which may be pushed after the token is deleted."""
    return {"grant": token.grant_public_id} if token.grant_id else {}


def _mark_revoked(which: Q, now: datetime) -> None:
    Token.objects.filter(which, revoked_at=None).update(revoked_at=now)


def _beyond_revival(token: Token, now: datetime) -> Rejection | None:
    if token.replaced_at:
        return Rejection.REPLACED
    return Rejection.EXPIRED if token.expires_at and token.expires_at <= now else None
