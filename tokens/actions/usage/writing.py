"""A thread in each web process, which writes the uses that it has counted."""

import atexit
import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.models import F, Value
from django.db.models.functions import Greatest

from tokens.actions.usage import counting
from tokens.db import clock, locks, usage_rows
from tokens.lib import networks
from tokens.lib.iterables import batched
from tokens.lib.timestamps import to_microseconds
from tokens.models import HourlyChecks, Key, Recording, Token
from tokens.queries import journal

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_WRITES = 4
AT_ONCE = 2000  # on SQLite, issuing waits for each transaction

_unwritten: list[Callable[[], None]] = []
_writing = threading.Lock()
_started_in: int | None = None


def keep_writing() -> None:
    """It starts the thread, once in each process. A clean exit writes what is left."""
    global _started_in
    if _started_in != os.getpid():
        _started_in = os.getpid()
        threading.Thread(target=_write_for_ever, name="usage", daemon=True).start()
        atexit.register(write_waiting)


def write_waiting() -> None:
    """What cannot be written now is tried again next time, before anything newer is taken."""
    with _writing:
        try:
            _write_unwritten()
            _unwritten.extend(_batches(counting.take_waiting()))
            _write_unwritten()
        except DatabaseError as error:
            logger.warning("Usage cannot be written for now: %s", str(error).partition("\n")[0])
            connection.close()


def _write_for_ever() -> None:
    while not threading.Event().wait(SECONDS_BETWEEN_WRITES):
        write_waiting()


def _write_unwritten() -> None:
    while _unwritten:
        with transaction.atomic():
            locks.hold(locks.Lock.USAGE)
            _unwritten[0]()
        del _unwritten[0]


def _batches(uses: counting.Uses) -> Iterator[Callable[[], None]]:
    if uses.missed_at:  # first, so that nothing reads as unused meanwhile
        yield partial(_write_gap, _moment(uses.missed_at), uses.dropped)
    yield from (partial(_write_tallies, Token, part) for part in _parts(uses.tokens))
    yield from (partial(_write_tallies, Key, part) for part in _parts(uses.keys))
    yield from (partial(_write_checks, part) for part in _parts(uses.checks))
    if uses.tokens or uses.keys:
        yield _write_the_time


def _parts(tallies: counting.Tallies) -> Iterator[counting.Tallies]:
    return map(dict, batched(tallies.items(), AT_ONCE))


def _write_the_time() -> None:
    """To the journal's folder too, by which a restored store can tell that it lacks uses."""
    now, folder = clock.now(), journal.folder()

    def write_note() -> None:
        with suppress(OSError):  # a standing warning says so
            folder.write_note("last-use", {"at": to_microseconds(now)})

    Recording.objects.exclude(written_at__gt=now).update(written_at=now)
    transaction.on_commit(write_note)


def _write_gap(until: datetime, dropped: int) -> None:
    Recording.objects.update(since=Greatest("since", Value(until)))
    if dropped:
        Recording.objects.update(dropped=F("dropped") + dropped, dropped_at=until)


def _write_tallies(owner: usage_rows.Owner, tallies: counting.Tallies) -> None:
    by_owner: dict[int, list[Any]] = {}
    by_address: dict[tuple[int, str], float] = {}
    keeps_addresses = settings.RESCIND_USAGE == "full"
    for (pk, address), tally in tallies.items():
        by_owner[pk] = _sum(by_owner[pk], tally) if pk in by_owner else tally
        if address and keeps_addresses and (packed := networks.packed(address)):
            by_address[pk, packed.hex()] = max(tally[3] or 0, tally[4] or 0)
    usage_rows.add_uses(owner, [(pk, *tally) for pk, tally in by_owner.items()])
    usage_rows.add_addresses(owner, [(*pair, last) for pair, last in by_address.items()])


def _sum(one: list[Any], other: list[Any]) -> list[Any]:
    firsts, lasts, refusals = ([t for t in (one[at], other[at]) if t] for at in (2, 3, 4))
    times = min(firsts, default=None), max(lasts, default=None), max(refusals, default=None)
    return [one[0] + other[0], one[1] + other[1], *times]


def _write_checks(tallies: counting.Tallies) -> None:
    hours = {pk: int(max(each[3] or 0, each[4] or 0) // 3600) for (pk, _), each in tallies.items()}
    stored = HourlyChecks.objects.filter(key__in=hours, hour__in=set(hours.values()))
    found, rows = {(row.key_id, row.hour): row for row in stored}, []
    for (pk, _), (accepted, refused, _, last, _) in tallies.items():
        old = found.get((pk, hours[pk])) or HourlyChecks()
        times = filter(None, [old.last_accepted_at, last and _moment(last)])
        rows.append(
            HourlyChecks(
                key_id=pk,
                hour=hours[pk],
                accepted=old.accepted + accepted,
                refused=old.refused + refused,
                last_accepted_at=max(times, default=None),
            )
        )
    HourlyChecks.objects.bulk_create(
        rows,
        update_conflicts=True,
        unique_fields=["key", "hour"],
        update_fields=["accepted", "refused", "last_accepted_at"],
    )


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
