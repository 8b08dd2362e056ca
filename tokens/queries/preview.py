"""What a revocation or an undo would do, found by the tests that the sweep itself applies."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from tokens.db import clock
from tokens.db.paging import capped_count
from tokens.db.planner import bulk_read
from tokens.models import App, EndUser, Revocation, Token
from tokens.models.jobs import COUNT_FIELDS
from tokens.queries import directory
from tokens.queries.coverage import covered_by, ended_by, restored_by_undoing
from tokens.queries.selection import Selection, candidates
from tokens.queries.token_status import with_status
from tokens.queries.usage import count_used_since

SAMPLE_SIZE = 10
TOP_APPS = 10
QUICK_UP_TO = 50_000
NOBODY = -1  # the row id of an end user whom the store does not know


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
    used_in_last_hour: int | None = None  # None while recording is off

    @property
    def total(self) -> int:
        return sum(self.counts.values())


def preview(target: Selection | Revocation) -> Preview:
    """The unexpired tokens that a selection, or its draft, would newly revoke."""
    return _summarize(would_end(draft_of(target) if isinstance(target, Selection) else target))


def preview_undo(revocation: Revocation) -> Preview:
    """The tokens that would no longer be revoked."""
    return _summarize(candidates(revocation).filter(restored_by_undoing(revocation)))


def is_quick(target: Selection | Revocation) -> bool:
    """Whether so few tokens need looking at that a page can wait for the preview."""
    revocation = draft_of(target) if isinstance(target, Selection) else target
    return not capped_count(candidates(revocation), QUICK_UP_TO).capped


def more_by_grant_time(draft: Revocation) -> int:
    """Tokens issued after the cut-off, but refreshed from a grant that it covers."""
    if draft.by_grant_time or draft.cuts_off_at_creation:
        return 0
    with bulk_read():
        wider = would_end(draft.draft_with(by_grant_time=True, cascade=True))
        return wider.filter(issued_at__gte=draft.before).count()


def added_by_cascade(draft: Revocation) -> int:
    """Tokens that it would end, but not without cascade."""
    if not draft.cascade:
        return 0
    with bulk_read():
        return would_end(draft).filter(~covered_by(draft.draft_with(cascade=False))).count()


def would_end(draft: Revocation) -> QuerySet[Token]:
    return candidates(draft).filter(ended_by(draft))


def draft_of(selection: Selection) -> Revocation:
    """The revocation that it would make now. Nothing is stored, not even a new end user."""
    end_user = None
    if name := selection.end_user:
        end_user = directory.find_end_user(name) or EndUser(pk=NOBODY, external_id=name)
    return selection.draft(clock.now(), end_user)


def count_ended_by(revocation: Revocation) -> dict[str, int]:
    with bulk_read():
        return count_by_kind(candidates(revocation).filter(ended_by(revocation)))


def count_by_kind(tokens: QuerySet[Token]) -> dict[str, int]:
    return tokens.aggregate(
        **{name: Count("pk", filter=Q(kind=kind)) for kind, name in COUNT_FIELDS.items()}
    )


def _summarize(tokens: QuerySet[Token]) -> Preview:
    an_hour_ago = timezone.now() - timedelta(hours=1)
    counts = dict.fromkeys(COUNT_FIELDS.values(), 0)
    by_app: Counter[int] = Counter()
    with bulk_read():
        for app_id, kind, number in tokens.values_list("app_id", "kind").annotate(Count("pk")):
            counts[COUNT_FIELDS[kind]] += number
            by_app[app_id] += number
        if not by_app:
            return Preview(counts, 0, 0, [], [], count_used_since(tokens.none(), an_hour_ago))
        end_users = tokens.exclude(end_user=None).values("end_user_id").distinct().count()
        sample = list(with_status(tokens).order_by("-issued_at", "-id")[:SAMPLE_SIZE])
        used = count_used_since(tokens, an_hour_ago)
    top = dict(by_app.most_common(TOP_APPS))
    apps = App.objects.in_bulk(top)
    shares = [AppShare(apps[pk], number) for pk, number in top.items() if pk in apps]
    return Preview(counts, len(by_app), end_users, shares, sample, used)
