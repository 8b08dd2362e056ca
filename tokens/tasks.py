"""Celery tasks. Each takes only row ids and times, and is safe to run twice."""

from typing import Any

from celery import Task, shared_task

from tokens.actions.deleting import deletion, purging
from tokens.actions.issuing import signing
from tokens.actions.maintenance import jobs, statistics
from tokens.actions.revoking import sweeps
from tokens.db import planner, queue
from tokens.imports import running
from tokens.issuers import key_sets
from tokens.push import sending


@shared_task(name=queue.SWEEP)
def sweep(sweep_id: int, stamp: str | None = None) -> None:
    jobs.take_turn(queue.SWEEP, sweep_id, sweeps.advance_sweep, stamp)


@shared_task(name=queue.REMOVE_TOKENS)
def remove_tokens(key_id: int, stamp: str | None = None) -> None:
    jobs.take_turn(queue.REMOVE_TOKENS, key_id, deletion.advance_removal, stamp)


@shared_task(name=queue.COUNT_FIGURES)
def count_figures() -> None:
    statistics.take_snapshot()


@shared_task(name=queue.IMPORT)
def run_import(import_id: int) -> None:
    running.run_stored(import_id)


@shared_task(name=queue.PURGE)
def purge(purge_id: int, stamp: str | None = None) -> None:
    jobs.take_turn(queue.PURGE, purge_id, purging.advance_purge, stamp)


@shared_task(name=queue.PUSH)
def push(receiver_id: int) -> None:
    if jobs.advance_for_a_turn(receiver_id, sending.deliver_next):
        queue.send(queue.PUSH, receiver_id)  # a long backlog goes to the back, and starves nobody


@shared_task
def purge_if_due() -> None:
    signing.destroy_retired_keys()
    purging.purge_if_due()


@shared_task
def fetch_key_sets() -> None:
    key_sets.refresh_all()


@shared_task
def gather_statistics() -> None:
    planner.analyze(*planner.lacking_statistics())


@shared_task
def resume_jobs() -> None:
    jobs.resume_stalled()


@shared_task(bind=True)
def report_alive(task: "Task[Any, Any]") -> None:
    jobs.report_alive(task.request.hostname or "")
