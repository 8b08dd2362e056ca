"""Keeping background work going."""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import BoundedSemaphore, get_ident
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from tokens.actions.importing.imports import waiting_imports
from tokens.db import queue
from tokens.lib.timestamps import parse_time, to_iso
from tokens.models import Purge, Removal, Sweep, Worker
from tokens.queries.push import due_receivers

logger = logging.getLogger(__name__)

TURN_SECONDS = 1.0
STALLED_AFTER = timedelta(seconds=5)
RESUMED_AT_ONCE = 2

# Batches take turns in the database, so more threads would only wait for one another. These few
# leave one for small jobs while two huge ones are being counted.
_threads = {task: BoundedSemaphore(3) for task in (queue.SWEEP, queue.REMOVE_TOKENS, queue.PURGE)}
_in_hand: dict[tuple[str, int], int] = {}  # which of this process's threads has a job


def take_turn(
    task: str, job_id: int, advance: Callable[[int], bool], stamp: str | None = None
) -> None:
    """Work briefly on this job and then on those that have waited longest, and pass the turn on.

    So a huge job starves none, and a backlog of any size needs only one message in the queue.
    A message bears the `stamp` that its job had when it was sent. If the job has been taken up
    since, it is left to whoever took it, and so copies of a message die out.
    """
    if not _threads[task].acquire(blocking=False):
        return  # those at work will come to this job
    try:
        ran_out_of_time = _work(task, job_id, stamp, advance)
    finally:
        _threads[task].release()
    if ran_out_of_time:
        _send_stamped(task, _line(task, besides=[])[:1])


def advance_for_a_turn(
    job_id: int, advance: Callable[[int], bool], deadline: float | None = None
) -> bool:
    """Call `advance` while it has more to do. True if the turn ended first."""
    deadline = deadline or time.monotonic() + TURN_SECONDS
    while advance(job_id):
        if time.monotonic() >= deadline:
            return True
    return False


def resume_stalled() -> None:
    """Wake workers for jobs that nobody is on: their message was lost, or their worker died."""
    for task, jobs in _unfinished().items():
        _send_stamped(task, _stalled(jobs)[:RESUMED_AT_ONCE])
    for import_id in _stalled(waiting_imports()).values_list("pk", flat=True):
        queue.send(queue.IMPORT, import_id)
    for receiver_id in due_receivers().values_list("pk", flat=True):
        queue.send(queue.PUSH, receiver_id)


def _work(task: str, job_id: int, stamp: str | None, advance: Callable[[int], bool]) -> bool:
    deadline, met = time.monotonic() + TURN_SECONDS, []
    job: tuple[int, datetime | None] | None = (job_id, parse_time(stamp) if stamp else None)
    while job:
        if _work_on(task, *job, advance, deadline) and time.monotonic() >= deadline:
            return True
        met.append(job[0])
        job = _line(task, besides=met).values_list("pk", "updated_at").first()
    return False


def _work_on(
    task: str, job_id: int, stamp: datetime | None, advance: Callable[[int], bool], deadline: float
) -> bool:
    """False if the job is someone else's, or fails."""
    if _in_hand.setdefault((task, job_id), get_ident()) != get_ident():
        return False
    try:
        if not _take_up(_unfinished()[task], job_id, stamp):
            return False
        advance_for_a_turn(job_id, advance, deadline)
    except Exception:
        logger.exception("%s failed on job %s, and will try it again.", task, job_id)
        return False
    finally:
        del _in_hand[task, job_id]
    return True


def _line(task: str, besides: list[int]) -> QuerySet[Any]:
    taken = [job_id for kind, job_id in _in_hand.copy() if kind == task]
    return _unfinished()[task].exclude(pk__in=taken + besides).order_by("updated_at")


def _take_up(jobs: QuerySet[Any], job_id: int, stamp: datetime | None) -> bool:
    """Move the job to the back of the line. False if it has ended, or been taken up since."""
    if stamp:  # not `exact`: SQLite compares texts, and its own times have fewer digits
        jobs = jobs.filter(updated_at__lt=stamp + timedelta(microseconds=1))
    return bool(jobs.filter(pk=job_id).update(updated_at=Now()))


def _unfinished() -> dict[str, QuerySet[Any]]:
    """The jobs that take turns, by their task."""
    return {
        queue.SWEEP: Sweep.objects.filter(finished_at=None),
        # Not at once, so that a token that was being issued to the key is found too.
        queue.REMOVE_TOKENS: Removal.objects.filter(created_at__lt=Now() - STALLED_AFTER),
        queue.PURGE: Purge.objects.filter(finished_at=None),
    }


def _stalled(jobs: QuerySet[Any]) -> QuerySet[Any]:
    """A time in the future is from before the database's clock went back."""
    lately = Q(updated_at__range=(Now() - STALLED_AFTER, Now() + STALLED_AFTER))
    return jobs.exclude(lately).order_by("updated_at")


def _send_stamped(task: str, jobs: QuerySet[Any]) -> None:
    for job_id, updated_at in jobs.values_list("pk", "updated_at"):
        queue.send(task, job_id, to_iso(updated_at))


def report_alive(name: str) -> None:
    Worker.objects.update_or_create(name=name, defaults={"seen_at": Now()})
    Worker.objects.filter(seen_at__lt=Now() - timedelta(days=1)).delete()


def report_stopped(name: str) -> None:
    Worker.objects.filter(name=name).delete()
