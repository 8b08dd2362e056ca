"""Helping the planner with statements that read many tokens."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from time import monotonic

from django.apps import apps
from django.db import OperationalError, connection, transaction
from django.db.models import Model
from psycopg.errors import QueryCanceled

FEW_PAGES = 16  # any plan reads so small a table quickly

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


def reading_for(seconds: float | None) -> AbstractContextManager[None]:
    """None is for as long as it takes."""
    return bulk_read() if seconds is None else time_limit(seconds)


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


def analyze(*models: type[Model]) -> None:
    """Tell the planner what a large load has changed, rather than wait for it to find out."""
    if models and connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            tables = ", ".join(model._meta.db_table for model in models)
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {tables}")


def lacking_statistics() -> list[type[Model]]:
    """Those whose table has none, or has doubled since they were gathered.

    A dump holds no statistics, and a crash or a failover makes autovacuum forget that they are due.
    """
    if connection.vendor != "postgresql":
        return []
    models = {model._meta.db_table: model for model in apps.get_app_config("tokens").get_models()}
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT name FROM unnest(%s::text[]) AS name
            JOIN pg_class ON oid = to_regclass(name),
            div(pg_relation_size(oid), current_setting('block_size')::int) AS pages
            WHERE pages > %s AND (pages > 2 * relpages OR reltuples > 0 AND NOT EXISTS (
                SELECT FROM pg_stats WHERE tablename = name AND schemaname = current_schema
            ))
            """,
            [list(models), FEW_PAGES],
        )
        return [models[name] for (name,) in cursor.fetchall()]
