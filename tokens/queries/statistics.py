"""The overview's figures. Counting them reads every token, so a large store keeps a snapshot."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypedDict

from django.db.models import Count, F, Sum
from django.db.models.functions import TruncDate
from django.db.models.lookups import IsNull

from tokens.db import clock
from tokens.db.buckets import count_in_buckets
from tokens.db.paging import capped_count
from tokens.db.planner import bulk_read
from tokens.lib.timestamps import EPOCH
from tokens.models import AuditEvent, Kind, Snapshot, Sweep, Token
from tokens.queries.token_status import first_rejection, stored_tokens

DAYS = 30
DAY = timedelta(days=1)
TOP_APPS = 8
FRESH_FOR = timedelta(minutes=1)
COUNTED_WHILE_WAITING = 10_000


class Figures(TypedDict):
    active: dict[str, int]  # by kind
    top_apps: list[tuple[int, int]]  # row id, active tokens
    issued: list[int]  # by day in UTC, ending with the day of the count
    revoked: list[int]


@dataclass(frozen=True)
class Reading:
    figures: Figures | None
    taken_at: datetime | None
    stale: bool


def read_figures() -> Reading:
    now = clock.now()
    if not capped_count(Token.objects.all(), COUNTED_WHILE_WAITING).capped:
        return Reading(count_figures(now), now, stale=False)
    snapshot = Snapshot.objects.first()
    if snapshot is None or snapshot.taken_at is None:
        return Reading(None, None, stale=True)
    stale = (
        now - snapshot.taken_at > FRESH_FOR
        or AuditEvent.objects.filter(at__gt=snapshot.taken_at).exists()
    )
    return Reading(snapshot.figures, snapshot.taken_at, stale)


def first_day(now: datetime) -> datetime:
    return EPOCH + ((now - EPOCH) // DAY - DAYS + 1) * DAY


def count_figures(now: datetime) -> Figures:
    start = first_day(now)
    tokens = stored_tokens().exclude(kind=Kind.CODE)
    by_kind: Counter[str] = Counter({Kind.ACCESS.value: 0, Kind.REFRESH.value: 0})
    by_app: Counter[int] = Counter()
    with bulk_read():
        active = tokens.filter(IsNull(first_rejection(), True)).values_list("app_id", "kind")
        for app_id, kind, number in active.annotate(Count("pk")):
            by_kind[kind] += number
            by_app[app_id] += number
        issued = count_in_buckets(tokens, "issued_at", start, DAY, DAYS)
        singly = tokens.filter(marked_by=None)
        revoked = count_in_buckets(singly, "revoked_at", start, DAY, DAYS)
    sweeps = Sweep.objects.filter(revocation__undone_at=None, revocation__created_at__gte=start)
    days = sweeps.values_list(TruncDate("revocation__created_at", tzinfo=start.tzinfo))
    for day, number in days.annotate(tokens=Sum(F("access") + F("refresh"))):
        revoked[min((day - start.date()).days, DAYS - 1)] += int(number)
    top_apps = by_app.most_common(TOP_APPS)
    return Figures(active=dict(by_kind), top_apps=top_apps, issued=issued, revoked=revoked)
