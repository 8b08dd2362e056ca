import os
import socket
import warnings
from contextlib import suppress
from typing import Any

from celery.exceptions import SecurityWarning
from django.core.management.base import CommandParser
from django.db import Error as DatabaseError
from django.db import connections

from console.celery import app
from console.management.base import RescindCommand, whole_number
from console.management.scheduler import Scheduler
from tokens.actions.journal import watching
from tokens.actions.maintenance import jobs


class Command(RescindCommand):
    help = "Run a Celery worker and the periodic tasks. Any number may run."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--threads", type=whole_number(1, 64), default=10, metavar="N")

    def handle(self, *, threads: int, **options: Any) -> None:
        # Celery warns root about pickled messages. Ours are JSON, and hold only row ids.
        warnings.simplefilter("ignore", SecurityWarning)
        name = f"rescind-{os.getpid()}@{socket.gethostname()}"
        jobs.report_alive(name)
        connections.close_all()
        watching.guard_connections()
        scheduler = Scheduler(name, threads, on_ready=lambda: self.say(f"Worker {name} is ready."))
        # The work is done in the database, so threads serve as well as processes would.
        worker = app.Worker(
            hostname=name,
            pool="threads",
            concurrency=threads,
            quiet=True,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
            redirect_stdouts=False,
        )
        try:
            with scheduler:
                worker.start()
        finally:
            with suppress(DatabaseError):
                jobs.report_stopped(name)
