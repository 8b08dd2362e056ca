"""What a revocation or an undo would do, found by the tests that the sweep itself applies."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime

from django.db.models import Count, Q, QuerySet

from tokens.db import clock
from tokens.db.paging import capped_count
from tokens.db.planner import bulk_read
from tokens.models import App, Kind, Revocation, Token
from tokens.models.jobs import COUNT_FIELDS
from tokens.queries import directory
from tokens.queries.coverage import ended_by, restored_by_undoing
from tokens.queries.selection import Selection, candidates
from tokens.queries.token_status import with_status

SAMPLE_SIZE = 10
TOP_APPS = 10
QUICK_UP_TO = 50_000


@dataclass(frozen=True)
class AppShare:
    app: App
    tokens: int


@dataclass(frozen=True)
class Preview:
    counts: dict[str, int]
    apps: int
    end_users: int
    top_apps: list[AppShare]
    sample: list[Token]

    @property
    def total(self) -> int:
        return sum(self.counts.values())


def preview(selection: Selection) -> Preview:
    """The unexpired tokens that the selection would newly revoke."""
    return _summarize(would_end(selection, clock.now()))


def preview_undo(revocation: Revocation) -> Preview:
    """The tokens that would no longer be revoked."""
    return _summarize(candidates(revocation).filter(restored_by_undoing(revocation)))


def is_quick(target: Selection | Revocation) -> bool:
    """Whether so few tokens need looking at that a page can wait for the preview."""
    revocation = _draft(target, clock.now()) if isinstance(target, Selection) else target
    return revocation is None or not capped_count(candidates(revocation), QUICK_UP_TO).capped


def surviving_refresh_tokens(selection: Selection) -> int:
    """Refresh tokens that could still mint access, and that cascade would stop."""
    if selection.cascade:
        return 0
    with bulk_read():
        tokens = would_end(replace(selection, cascade=True), clock.now())
        return tokens.filter(kind=Kind.REFRESH, partner_revoked=False).count()


def more_by_grant_time(selection: Selection) -> int:
    """Tokens issued after the cut-off, but refreshed from a grant that began before it."""
    if selection.by_grant_time or selection.before is None:
        return 0
    with bulk_read():
        wider = would_end(replace(selection, by_grant_time=True, cascade=True), clock.now())
        return wider.filter(issued_at__gte=selection.before).count()


def would_end(selection: Selection, now: datetime) -> QuerySet[Token]:
    draft = _draft(selection, now)
    return candidates(draft).filter(ended_by(draft)) if draft else Token.objects.none()


def _draft(selection: Selection, now: datetime) -> Revocation | None:
    """None if it names an end user who has never had a token."""
    end_user = directory.find_end_user(selection.end_user) if selection.end_user else None
    draft = selection.draft(now, end_user)
    return None if selection.end_user and not end_user else draft


def count_ended_by(revocation: Revocation) -> dict[str, int]:
    with bulk_read():
        return count_by_kind(candidates(revocation).filter(ended_by(revocation)))


def count_by_kind(tokens: QuerySet[Token]) -> dict[str, int]:
    return tokens.aggregate(
        **{name: Count("pk", filter=Q(kind=kind)) for kind, name in COUNT_FIELDS.items()}
    )


def _summarize(tokens: QuerySet[Token]) -> Preview:
    counts = dict.fromkeys(COUNT_FIELDS.values(), 0)
    by_app: Counter[int] = Counter()
    with bulk_read():
        for app_id, kind, number in tokens.values_list("app_id", "kind").annotate(Count("pk")):
            counts[COUNT_FIELDS[kind]] += number
            by_app[app_id] += number
        if not by_app:
            return Preview(counts, 0, 0, [], [])
        end_users = tokens.exclude(end_user=None).values("end_user_id").distinct().count()
        sample = list(with_status(tokens).order_by("-issued_at", "-id")[:SAMPLE_SIZE])
    top = dict(by_app.most_common(TOP_APPS))
    apps = App.objects.in_bulk(top)
    shares = [AppShare(apps[pk], number) for pk, number in top.items() if pk in apps]
    return Preview(counts, len(by_app), end_users, shares, sample)
