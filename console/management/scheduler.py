"""A worker's periodic tasks, and its way to go on working while the broker is out of reach.

Celery's beat stops while it cannot reach the broker. Jobs are in the database, so they need not.
"""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import BoundedSemaphore, Event, Thread
from time import monotonic
from typing import Any

from celery import bootsteps, signals
from django.db import close_old_connections

from console.celery import SECONDS_BETWEEN_RUNS, app
from tokens.db import queue

logger = logging.getLogger(__name__)

TICK_SECONDS = 0.5
MOST_WAITING = 100  # tasks past these are dropped: `resume_jobs` finds their jobs again


class Scheduler:
    """Each worker has its own. The periodic tasks are safe to run twice."""

    def __init__(self, worker_name: str, threads: int, on_ready: Callable[[], None]) -> None:
        self._worker_name, self._stopped = worker_name, Event()
        self._threads = ThreadPoolExecutor(threads, "without-broker")
        self._room = BoundedSemaphore(MOST_WAITING)
        signals.worker_ready.connect(lambda **details: on_ready(), weak=False)
        run_here = queue.instead_of_the_broker = self._run_here

        class WatchTheBroker(bootsteps.StartStopStep):
            requires = ("celery.worker.consumer.tasks:Tasks",)

            def start(self, consumer: Any) -> None:
                queue.instead_of_the_broker = None

            def stop(self, consumer: Any) -> None:
                queue.instead_of_the_broker = run_here

            shutdown = stop

        app.steps["consumer"].add(WatchTheBroker)

    def __enter__(self) -> None:
        Thread(target=self._send_when_due, name="scheduler", daemon=True).start()

    def __exit__(self, *error: object) -> None:
        self._stopped.set()
        self._threads.shutdown(cancel_futures=True)

    def _send_when_due(self) -> None:
        due = {task: monotonic() + seconds for task, seconds in SECONDS_BETWEEN_RUNS.items()}
        while not self._stopped.wait(TICK_SECONDS):
            for task in [task for task, at in due.items() if at <= monotonic()]:
                due[task] = monotonic() + SECONDS_BETWEEN_RUNS[task]
                try:
                    queue.send(task)
                except Exception:
                    logger.exception("%s could not be sent, and will be tried again.", task)

    def _run_here(self, name: str, arguments: tuple[int | str, ...]) -> None:
        if not self._stopped.is_set() and self._room.acquire(blocking=False):
            self._threads.submit(self._run, name, arguments)

    def _run(self, name: str, arguments: tuple[int | str, ...]) -> None:
        task = app.tasks[name]
        task.push_request(hostname=self._worker_name)
        try:
            close_old_connections()
            task.run(*arguments)
        except Exception:
            logger.exception("%s failed, and will be tried again.", name)
        finally:
            task.pop_request()
            self._room.release()
