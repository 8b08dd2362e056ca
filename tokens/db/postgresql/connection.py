"""A connection that leads to the primary, and never waits for it without end.

The time limits are kept on our side. A frozen server enforces none, and PgBouncer would hand a
session's settings to other clients.
"""

import select
from collections.abc import Generator
from contextlib import closing, suppress
from datetime import datetime
from time import monotonic
from typing import Any, Self, TypeVar

import psycopg
from django.conf import settings
from psycopg.errors import ConnectionTimeout

from tokens.db.postgresql import failover

T = TypeVar("T")

SECONDS_FOR_GREETING = 3
# How long a statement may go unanswered before we ask whether anyone is working on it.
SILENT_SECONDS_IN_REQUESTS = 1.5
SILENT_SECONDS_IN_JOBS = 10


class Connection(psycopg.Connection[Any]):
    parameters: dict[str, Any]
    server: datetime | None = None
    pid: int | None = None  # None behind a pooler, where each transaction may get another backend
    # Set in a web process. Workers and commands may take as long as their work does.
    serves_requests = False

    @classmethod
    def to_primary(cls, parameters: dict[str, Any]) -> Self:
        """`parameters` has `target_session_attrs`, by which libpq passes over any standby."""
        if failover.has_just_timed_out():
            raise ConnectionTimeout("the database has just failed to answer in time")
        began = monotonic()
        try:
            connection = cls.connect(**parameters, autocommit=True)
            connection._greet(parameters)
        except psycopg.OperationalError as error:
            # Of several hosts' errors, psycopg keeps the class of the last only.
            if monotonic() - began < SILENT_SECONDS_IN_REQUESTS:
                raise
            failover.note_timeout()
            raise ConnectionTimeout(str(error)) from error
        return connection

    @property
    def is_current(self) -> bool:
        return not self.closed and failover.is_current(self.server)

    @property
    def prepares(self) -> bool:
        mode = settings.RESCIND_PREPARED_STATEMENTS
        return self.pid is not None if mode == "auto" else bool(mode == "on")

    def abandon(self) -> None:
        """Closing alone would leave the backend at work, or in the line for a lock."""
        with closing(self), suppress(psycopg.Error):
            self.cancel_safe(timeout=1)

    def wait(self, gen: Generator[Any, Any, T], *args: Any, **kwargs: Any) -> T:
        return super().wait(self._watched(gen), *args, **kwargs)

    def _greet(self, parameters: dict[str, Any]) -> None:
        [(server, pid)] = self.execute("SELECT pg_postmaster_start_time(), pg_backend_pid()")
        self.pid = pid if pid == self.pgconn.backend_pid else None  # a pooler makes one up
        if self.prepares:
            self.prepare_threshold = 0  # Django's own cursors never prepare
            # Planning a check takes ten times as long as running it.
            self.execute("SET plan_cache_mode = force_generic_plan", prepare=False)
            self.execute("SET jit = off", prepare=False)  # compiling a list takes longer too
        self.parameters, self.server = parameters, server
        failover.note_reached(server)

    def _watched(self, steps: Generator[Any, Any, T]) -> Generator[Any, Any, T]:
        """psycopg resumes `steps` ten times a second, with nothing if the socket is silent."""
        patience = SILENT_SECONDS_IN_REQUESTS if self.serves_requests else SILENT_SECONDS_IN_JOBS
        began = heard_at = monotonic()
        try:
            wanted = next(steps)
            while True:
                if ready := (yield wanted):
                    heard_at = monotonic()
                else:
                    self._enforce_time_limit(monotonic() - began)
                    if self.server and monotonic() - heard_at > patience:
                        self._give_up_if_lost()
                        heard_at = monotonic()
                wanted = steps.send(ready)
        except StopIteration as end:
            result: T = end.value
            return result

    def _enforce_time_limit(self, seconds: float) -> None:
        if self.server is None and seconds > SECONDS_FOR_GREETING:
            self.close()
            raise ConnectionTimeout("the database took a connection, but does not answer")
        if self.serves_requests and seconds > settings.RESCIND_STATEMENT_SECONDS:
            self.abandon()
            raise psycopg.OperationalError("a statement ran past RESCIND_STATEMENT_SECONDS")

    def _give_up_if_lost(self) -> None:
        # The answer may have come while we were asking.
        if (cause := self._why_lost()) and not _becomes_readable(self.fileno()):
            self.close()
            raise psycopg.OperationalError(cause)

    def _why_lost(self) -> str | None:
        """A second connection tells a slow statement from one that will never be answered."""
        try:
            with closing(self.to_primary(self.parameters)) as other:
                reached, other.server = other.server, None  # so that it asks nobody in its turn
                query = "SELECT state FROM pg_stat_activity WHERE pid = %s"
                [state] = other.execute(query, [self.pid]).fetchone() or ["idle"]
        except ConnectionTimeout:
            # A pooler is silent too while all its connections wait, as they do for a migration.
            return "the database does not answer" if self.pid or self.serves_requests else None
        except psycopg.OperationalError:
            return None  # it may only have no connection to spare
        if reached != self.server:
            return "the database's address now leads to another server"
        if self.pid and state and state.startswith("idle"):
            return "the database's backend is not taking statements"
        return None


def _becomes_readable(descriptor: int) -> bool:
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(200))
