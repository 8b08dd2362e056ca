"""When a selection's tokens were issued, on both sides of its cut-off or window."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import QuerySet

from tokens.db.buckets import count_in_buckets
from tokens.db.planner import bulk_read
from tokens.models import Revocation, Token
from tokens.queries.preview import would_end

BARS = 40
SHORTEST_SPAN = timedelta(minutes=1)


@dataclass(frozen=True)
class Histogram:
    start: datetime
    end: datetime
    window_start: datetime | None
    cut_off: datetime
    covered: list[int]
    spared: list[int]
    ends_now: bool


def issue_times(draft: Revocation) -> Histogram | None:
    now = draft.created_at
    with bulk_read():
        living = would_end(draft.draft_with(before=now, after=None))
        oldest = living.order_by("issued_at").values_list("issued_at", flat=True).first()
        if oldest is None:
            return None
        start, end = min(oldest, draft.before, now - SHORTEST_SPAN), now
        if draft.after:  # among weeks, a window of minutes would be too thin to see
            margin = max(draft.before - draft.after, SHORTEST_SPAN)
            start, end = draft.after - margin, min(draft.before + margin, now)
        step = (end - start) / BARS

        def bars(tokens: QuerySet[Token]) -> list[int]:
            shown = tokens.filter(issued_at__gte=start, issued_at__lt=end)
            return count_in_buckets(shown, "issued_at", start, step, BARS)

        covered = every = bars(living)
        if draft.after or not draft.cuts_off_at_creation:
            covered = bars(would_end(draft))
    spared = [max(total - hit, 0) for total, hit in zip(every, covered, strict=True)]
    return Histogram(start, end, draft.after, draft.before, covered, spared, ends_now=end == now)
