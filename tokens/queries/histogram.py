"""When a selection's tokens were issued, on both sides of its cut-off."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from tokens.db import clock
from tokens.db.buckets import count_in_buckets
from tokens.db.planner import bulk_read
from tokens.queries.preview import would_end
from tokens.queries.selection import Selection

BARS = 40
SHORTEST_SPAN = timedelta(minutes=1)


@dataclass(frozen=True)
class Histogram:
    start: datetime
    end: datetime
    cut_off: datetime
    covered: list[int]
    spared: list[int]


def issue_times(selection: Selection) -> Histogram | None:
    now = clock.now()
    cut_off = selection.before or now
    with bulk_read():
        living = would_end(replace(selection, before=None), now)
        oldest = living.order_by("issued_at").values_list("issued_at", flat=True).first()
        if oldest is None:
            return None
        start = min(oldest, cut_off, now - SHORTEST_SPAN)
        step = (now - start) / BARS
        covered = every = count_in_buckets(living, "issued_at", start, step, BARS)
        if selection.before:
            covered = count_in_buckets(would_end(selection, now), "issued_at", start, step, BARS)
    spared = [max(total - hit, 0) for total, hit in zip(every, covered, strict=True)]
    return Histogram(start, now, cut_off, covered, spared)
