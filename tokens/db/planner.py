"""Settings for statements that read many tokens."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

from django.db import OperationalError, connection, transaction
from psycopg.errors import QueryCanceled

_is_reading = ContextVar("is_reading", default=False)


@contextmanager
def bulk_read(*, in_parallel: bool = False) -> Iterator[None]:
    """`in_parallel` is for a grouping whose result the planner takes for too large to gather."""
    # On SQLite a transaction would take the write lock.
    if connection.vendor == "sqlite" or _is_reading.get():
        yield
        return
    with transaction.atomic():
        with connection.cursor() as cursor:
            # The subqueries on revocations look costly, and compiling takes longer than running.
            cursor.execute("SET LOCAL jit = off; SET LOCAL work_mem = '64MB'")
            if in_parallel:
                cursor.execute("SET LOCAL parallel_tuple_cost = 0")
        mark = _is_reading.set(True)
        try:
            yield
        finally:
            _is_reading.reset(mark)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """For reads. A statement that takes longer raises TimeoutError."""
    try:
        with _interrupting(seconds) if connection.vendor == "sqlite" else _cancelling(seconds):
            yield
    except OperationalError as error:
        if isinstance(error.__cause__, QueryCanceled) or str(error) == "interrupted":
            raise TimeoutError from error
        raise


@contextmanager
def _cancelling(seconds: float) -> Iterator[None]:
    with transaction.atomic(), bulk_read():
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL statement_timeout = %s", [max(int(seconds * 1000), 1)])
        yield
        transaction.set_rollback(True)  # or the limit would stay for an outer transaction


@contextmanager
def _interrupting(seconds: float) -> Iterator[None]:
    connection.ensure_connection()
    deadline = monotonic() + seconds
    connection.connection.set_progress_handler(lambda: monotonic() > deadline, 10_000)
    try:
        yield
    finally:
        connection.connection.set_progress_handler(None, 0)
