"""Marking a revocation's tokens in batches, for exact counts and lists.

No answer about a token depends on a mark. A token's mark names the earliest standing revocation
that ended it, whichever order the sweeps ran in.
"""

from collections import Counter
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now
from django.db.models.sql import UpdateQuery

from tokens.db import clock, locks, pacing
from tokens.db.paging import beyond, up_to
from tokens.db.planner import bulk_read
from tokens.models import Revocation, Sweep, Token
from tokens.models.jobs import COUNT_FIELDS
from tokens.queries.coverage import (
    covered_by,
    ended_by,
    first_covering,
    overlapping,
    restored_by_undoing,
)
from tokens.queries.preview import count_by_kind
from tokens.queries.selection import candidates, index_range, is_narrowed_by_an_index

ORDER = ("issued_at", "id")
SECONDS_FOR_WRITERS = 1
LEAST_READ = 100_000


def advance_sweep(sweep_id: int, batch_size: int | None = None) -> bool:
    """Do one batch and save the place reached. True while there is more for this worker to do."""
    sweep = _unfinished(sweep_id)
    if sweep is None:
        return False
    if sweep.expected is None and not _withdrawn(sweep):
        unstarted = Sweep.objects.filter(pk=sweep_id, expected=None)
        unstarted.update(started_at=Now(), updated_at=Now())
        # Counting waits until every token that the revocation can cover has committed.
        if not clock.wait_for_writers(SECONDS_FOR_WRITERS):
            return True
        if (expected := _count(sweep)) is None:
            return False
        unstarted.update(expected=expected, updated_at=Now())
    size = batch_size or settings.RESCIND_SWEEP_BATCH_SIZE
    return locks.run_batch(lambda: _next_batch(sweep_id, size)) is not False


def mark_with_first_cover(tokens: QuerySet[Token]) -> None:
    """Mark tokens that the sweep of the revocation covering them has passed by."""
    covers = tokens.filter(marked_by=None).values_list(first_covering(), flat=True).distinct()
    for revocation in Revocation.objects.filter(pk__in=set(covers) - {None}).order_by("pk"):
        _mark(revocation, tokens)


def _unfinished(sweep_id: int) -> Sweep | None:
    return Sweep.objects.select_related("revocation").filter(pk=sweep_id, finished_at=None).first()


def _withdrawn(sweep: Sweep) -> bool:
    return not sweep.undo and sweep.revocation.undone_at is not None


def _count(sweep: Sweep) -> int | None:
    """None if another worker is counting: a long count looks like a stalled job."""
    test = restored_by_undoing if sweep.undo else ended_by
    with bulk_read():
        if not locks.try_to_hold_job(sweep.pk):
            return None
        pacing.leave_processors_free()
        return candidates(sweep.revocation).filter(test(sweep.revocation)).count()


def _next_batch(sweep_id: int, size: int) -> bool:
    sweep = _unfinished(sweep_id)  # read again: another worker may have moved it on
    if sweep is None:
        return False
    row = Sweep.objects.filter(pk=sweep_id)
    end = None
    if not _withdrawn(sweep):
        batch, end = _batch_after(sweep, size)
        (_unmark if sweep.undo else _mark)(sweep.revocation, batch)
    if end:
        row.update(place_time=end[0], place_id=end[1], updated_at=Now())
    else:
        row.update(finished_at=Now(), updated_at=Now())
    return end is not None


def _batch_after(sweep: Sweep, size: int) -> tuple[QuerySet[Token], tuple[datetime, int] | None]:
    """The tokens after its saved place, and the place of their last unless they are all."""
    has_begun = sweep.place_id is not None
    after = beyond(ORDER, (sweep.place_time, sweep.place_id)) if has_begun else Q()
    # Among all rows, those of deleted keys too: so the index alone can answer.
    rest = Token.objects.filter(index_range(sweep.revocation), after)
    if is_narrowed_by_an_index(sweep.revocation):
        end = _place_of(size, rest)
    else:  # few of the rows that it must read may be its own
        limit = _place_of(max(size, LEAST_READ), rest)
        read = rest.filter(up_to(ORDER, limit) if limit else Q())
        end = _place_of(size, read.filter(covered_by(sweep.revocation))) or limit
    return candidates(sweep.revocation).filter(after, up_to(ORDER, end) if end else Q()), end


def _place_of(number: int, tokens: QuerySet[Token]) -> tuple[datetime, int] | None:
    return next(iter(tokens.order_by(*ORDER).values_list(*ORDER)[number - 1 : number]), None)


def _mark(revocation: Revocation, tokens: QuerySet[Token]) -> None:
    due = tokens.filter(ended_by(revocation)).exclude(marked_by=revocation)
    # One pass that both marks and counts. The ORM cannot ask an UPDATE for its rows.
    update: Any = due.query.chain(UpdateQuery)
    update.add_update_values({"marked_by": revocation})
    text, parameters = update.get_compiler(connection=connection).as_sql()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            grouped = "SELECT kind, count(*) FROM marked GROUP BY kind"
            cursor.execute(f"WITH marked AS ({text} RETURNING kind) {grouped}", parameters)
            by_kind = dict(cursor.fetchall())
        else:
            cursor.execute(f"{text} RETURNING kind", parameters)
            by_kind = Counter(kind for (kind,) in cursor.fetchall())
    counts = {COUNT_FIELDS[kind]: number for kind, number in by_kind.items()}
    _add(revocation, counts, undo=False)


def _unmark(revocation: Revocation, tokens: QuerySet[Token]) -> None:
    _add(revocation, count_by_kind(tokens.filter(restored_by_undoing(revocation))), undo=True)
    tokens.filter(marked_by=revocation).update(marked_by=None)
    if overlapping(revocation).exists():
        mark_with_first_cover(tokens.filter(covered_by(revocation)))


def _add(revocation: Revocation, counts: dict[str, int], *, undo: bool) -> None:
    if any(counts.values()):
        sums = {name: F(name) + number for name, number in counts.items()}
        Sweep.objects.filter(revocation=revocation, undo=undo).update(**sums)
