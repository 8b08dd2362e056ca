"""Waking a worker. A lost message does no harm: `jobs.resume_stalled` finds the job again."""

import logging
from collections.abc import Callable

from celery import current_app
from django.db import transaction
from kombu.exceptions import KombuError

logger = logging.getLogger(__name__)

SWEEP = "tokens.tasks.sweep"
REMOVE_TOKENS = "tokens.tasks.remove_tokens"
IMPORT = "tokens.tasks.run_import"
PURGE = "tokens.tasks.purge"
PUSH = "tokens.tasks.push"
COUNT_FIGURES = "tokens.tasks.count_figures"

# A worker sets this while it has no connection to the broker, and runs the tasks itself.
instead_of_the_broker: Callable[[str, tuple[int | str, ...]], None] | None = None


def after_commit(task: str, job_id: int) -> None:
    # Not a `partial`: Django reads the name of a callback that fails.
    transaction.on_commit(lambda: send(task, job_id), robust=True)


def send(task: str, *arguments: int | str) -> None:
    if run_here := instead_of_the_broker:
        run_here(task, arguments)
        return
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            current_app.send_task(task, arguments, connection=broker, retry=False)
    except (KombuError, OSError) as error:
        logger.warning("The broker is out of reach (%s). %s will wait for it.", error, task)
