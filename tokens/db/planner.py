"""Settings for statements that read many tokens."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection, transaction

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
