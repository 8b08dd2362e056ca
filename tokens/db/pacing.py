"""Pauses between batches of background work, which leave the database to requests."""

from time import sleep

from django.db import connection

from tokens.db.postgresql.on_the_loop import APPLICATION_NAME

WORTH_A_REST_SECONDS = 0.05
LONGEST_REST_SECONDS = 0.5


def rest_after(batch_seconds: float) -> None:
    if connection.vendor == "sqlite":
        # SQLite's waiters poll for the write lock, and would starve without a gap.
        sleep(min(batch_seconds / 2, 0.1))
    elif batch_seconds >= WORTH_A_REST_SECONDS and is_in_demand():
        sleep(min(batch_seconds, LONGEST_REST_SECONDS))


def leave_processors_free() -> None:
    """For the rest of the transaction, while requests need them."""
    if connection.vendor == "postgresql" and is_in_demand():
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL max_parallel_workers_per_gather = 0")


def is_in_demand(within_seconds: float = 0.01) -> bool:
    """Has a batch of requests just come, or several other clients? One may only be watching."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) > 1 OR bool_or(application_name = %s) FROM pg_stat_activity "
            "WHERE datname = current_database() AND backend_type = 'client backend' "
            "AND pid <> pg_backend_pid() "
            "AND query_start > statement_timestamp() - make_interval(secs => %s)",
            [APPLICATION_NAME, within_seconds],
        )
        return bool(cursor.fetchone()[0])
