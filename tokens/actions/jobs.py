"""Keeping background work going."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import BoundedSemaphore
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Now

from tokens.actions import queue
from tokens.actions.imports import waiting_imports
from tokens.models import Purge, Removal, Sweep, Worker
from tokens.queries.push import due_receivers
from tokens.timestamps import to_iso

TURN_SECONDS = 1.0
STALLED_AFTER = timedelta(seconds=5)
RESUMED_AT_ONCE = 2

# Batches take turns in the database, so more threads would only wait for one another. The second
# is for small jobs while the first counts a huge one.
_threads = {task: BoundedSemaphore(2) for task in (queue.SWEEP, queue.REMOVE_TOKENS, queue.PURGE)}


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
    jobs = _unfinished()[task]
    try:
        ran_out_of_time = _work(jobs, job_id, stamp, advance)
    finally:
        _threads[task].release()
    if ran_out_of_time:
        _send_stamped(task, jobs.order_by("updated_at")[:1])


def resume_stalled() -> None:
    """Wake workers for jobs that nobody is on: their message was lost, or their worker died."""
    for task, jobs in _unfinished().items():
        _send_stamped(task, _stalled(jobs)[:RESUMED_AT_ONCE])
    for import_id in _stalled(waiting_imports()).values_list("pk", flat=True):
        queue.send(queue.IMPORT, import_id)
    for receiver_id in due_receivers().values_list("pk", flat=True):
        queue.send(queue.PUSH, receiver_id)


def _work(
    jobs: QuerySet[Any], job_id: int, stamp: str | None, advance: Callable[[int], bool]
) -> bool:
    deadline, met = time.monotonic() + TURN_SECONDS, []
    job: tuple[int, datetime | None] | None = (
        job_id,
        datetime.fromisoformat(stamp) if stamp else None,
    )
    while job:
        if _take_up(jobs, *job):
            while advance(job[0]) and time.monotonic() < deadline:
                pass
            if time.monotonic() >= deadline:
                return True
        met.append(job[0])
        others = jobs.exclude(pk__in=met).order_by("updated_at")
        job = others.values_list("pk", "updated_at").first()
    return False


def _take_up(jobs: QuerySet[Any], job_id: int, stamp: datetime | None) -> bool:
    """Move the job to the back of the line. False if it has ended, or been taken up since."""
    if stamp:  # not `exact`: SQLite compares texts, and its own times have fewer digits
        jobs = jobs.filter(updated_at__lt=stamp + timedelta(microseconds=1))
    return bool(jobs.filter(pk=job_id).update(updated_at=Now()))


def _unfinished() -> dict[str, QuerySet[Any]]:
    """The jobs that take turns, by their task."""
    return {
        queue.SWEEP: Sweep.objects.filter(finished_at=None),
        queue.REMOVE_TOKENS: Removal.objects.all(),
        queue.PURGE: Purge.objects.filter(finished_at=None),
    }


def _stalled(jobs: QuerySet[Any]) -> QuerySet[Any]:
    return jobs.filter(updated_at__lt=Now() - STALLED_AFTER).order_by("updated_at")


def _send_stamped(task: str, jobs: QuerySet[Any]) -> None:
    for job_id, updated_at in jobs.values_list("pk", "updated_at"):
        queue.send(task, job_id, to_iso(updated_at))


def report_alive(name: str) -> None:
    Worker.objects.update_or_create(name=name, defaults={"seen_at": Now()})
    Worker.objects.filter(seen_at__lt=Now() - timedelta(days=1)).delete()


def report_stopped(name: str) -> None:
    Worker.objects.filter(name=name).delete()
