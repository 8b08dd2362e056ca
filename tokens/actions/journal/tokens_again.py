"""Replaying what was done to one token. Times decide, so the order of arrival does not."""

from datetime import datetime

from django.db.models import Q, QuerySet

from tokens.actions import records
from tokens.actions.deleting.deletion import replace_with_tombstones
from tokens.actions.importing.adoption import mark_revoked_at_source
from tokens.actions.journal import references
from tokens.actions.journal.entries import Entry, Outcome
from tokens.actions.revoking.one_token import Reach
from tokens.models import AuditEvent, Grant, Kind, RevokedSession, Token


class Pair:
    """The token that an entry is about, and the partner that it had then."""

    def __init__(self, entry: Entry) -> None:
        self.token: Token | None = None
        self.partner: Token | None = None
        self.lost: list[references.NamedToken] = []
        self.lost_partner: list[references.NamedToken] = []
        for named, pk, grant_id in references.find_tokens(entry.change["named"]):
            row = records.lock_token(Token(pk=pk, grant_id=grant_id)) if pk else None
            if named.digest == entry.change["digest"]:
                self.token, self.grant_id = row, grant_id
                self.lost += [] if row else [named]
            else:
                self.partner = row
                self.lost_partner += [] if row else [named]


def revocation(entry: Entry) -> Outcome:
    pair, at, reach = Pair(entry), entry.at, entry.change["reach"]
    is_access = entry.change["token_kind"] == Kind.ACCESS
    reached = [pair.token, *([pair.partner] if reach == Reach.PARTNER else [])]
    which = Q(pk__in=[each.pk for each in reached if each])
    if reach == Reach.GRANT and pair.grant_id:
        grant = Grant.objects.filter(pk=pair.grant_id)
        grant.exclude(revoked_at__gt=at).update(revoked_at=at)
        which = Q(grant=pair.grant_id, issued_at__lt=at)
    _not_approved_since(at).filter(which, revoked_at=None).update(revoked_at=at)
    is_lifted = pair.token and pair.token.approved_at and pair.token.approved_at > at
    if pair.partner and is_access and reach == Reach.ALONE and not is_lifted:
        _not_approved_since(at).filter(pk=pair.partner.pk).update(partner_revoked=True)
    if not entry.is_outdated:
        references.keep_out(
            pair.lost + (pair.lost_partner if is_access or reach != "alone" else [])
        )
    if entry.change["imported"] and not pair.grant_id:
        references.keep_lost_out(entry.change["imported"])
    _spend_forebears(pair, at)
    if subject := pair.token or _of_the_same_grant(pair):
        grant_id = {"grant": subject.grant_public_id} if subject.grant_id else {}
        if pair.token or reach == Reach.GRANT:
            entry.audit(entry.kind.removeprefix("token."), subject, reach=reach, **grant_id)
    return Outcome.APPLIED if pair.token or pair.grant_id else Outcome.NO_TARGET


def approval(entry: Entry) -> Outcome:
    pair, at = Pair(entry), entry.at
    if pair.token is None:
        return Outcome.NO_TARGET  # one that is kept out stays out
    both = [pair.token, *filter(None, [pair.partner])]
    revoked_later = AuditEvent.objects.filter(action="token.revoked", at__gt=at)
    events = revoked_later.filter(subject_id__in=[each.public_id for each in both])
    later = [(event.subject_id, event.details["reach"]) for event in events]
    has_ended = Grant.objects.filter(pk=pair.grant_id or 0, revoked_at__gt=at).exists()
    for token in both:
        row = Token.objects.filter(pk=token.pk)
        if all(subject == token.public_id for subject, _ in later):
            row.update(partner_revoked=False)
        if token is pair.token or entry.change["cascade"]:
            row.exclude(approved_at__gt=at).update(approved_at=at)
            is_named = any(
                subject == token.public_id or far != Reach.ALONE for subject, far in later
            )
            if not (has_ended or is_named):
                row.exclude(revoked_at__gt=at).update(revoked_at=None, marked_by=None)
    entry.audit("approved", pair.token, cascade=entry.change["cascade"])
    return Outcome.APPLIED


def deletion(entry: Entry) -> Outcome:
    pair = Pair(entry)
    references.keep_out(pair.lost + pair.lost_partner)
    _spend_forebears(pair, entry.at)
    if not (found := [each for each in (pair.token, pair.partner) if each]):
        return Outcome.NO_TARGET
    also = [each.public_id for each in found[1:]]
    entry.audit("deleted", found[0], app=found[0].app.public_id, also=also)
    replace_with_tombstones([each.pk for each in found])
    return Outcome.APPLIED


def revoked_by_import(entry: Entry) -> Outcome:
    found = references.find_tokens(entry.change["named"])
    references.keep_out(named for named, pk, _ in found if not pk)
    mark_revoked_at_source([pk for _, pk, _ in found if pk], entry.at)
    return Outcome.APPLIED


def session(entry: Entry) -> Outcome:
    """Its grants that were known then have revocations of their own."""
    references.find_end_users(entry.change["end_users"])
    ended = RevokedSession.objects.get_or_create(digest=bytes.fromhex(entry.change["digest"]))[0]
    ended.ended_at = max(ended.ended_at or entry.at, entry.at)
    ended.save()
    return Outcome.APPLIED


def sessions_seen(entry: Entry) -> Outcome:
    references.find_sessions(entry.change["named"])
    return Outcome.APPLIED


def scope(entry: Entry) -> Outcome:
    found = Token.objects.filter(digest=bytes.fromhex(entry.change["digest"]))
    if (token := found.first()) is None:
        return Outcome.NO_TARGET
    if not entry.is_outdated:
        found.update(scope=entry.change["scope"])
        entry.audit("updated", token, scope=entry.change["scope"])
    return Outcome.APPLIED


def _not_approved_since(at: datetime) -> QuerySet[Token]:
    return Token.objects.exclude(approved_at__gt=at)


def _of_the_same_grant(pair: Pair) -> Token | None:
    return Token.objects.filter(grant=pair.grant_id).last() if pair.grant_id else None


def _spend_forebears(pair: Pair, at: datetime) -> None:
    """A lost pair came from a refresh, so what the backup has of its grant had been spent."""
    if pair.lost and pair.lost_partner and pair.grant_id:
        unspent = Token.objects.filter(grant=pair.grant_id, replaced_at=None, issued_at__lt=at)
        unspent.exclude(kind=Kind.ACCESS).update(replaced_at=at)
