"""Locks. On SQLite each transaction holds the one write lock, and these add nothing."""

import time
from collections.abc import Callable
from enum import IntEnum
from typing import TypeVar

from django.db import OperationalError, connection, transaction
from psycopg.errors import DeadlockDetected, LockNotAvailable

from tokens.db import pacing

NAMESPACE = 0x52534344  # "RSCD". The next two numbers are those of jobs and of keys.

T = TypeVar("T")


class Lock(IntEnum):
    WRITERS = 1
    BATCHES = 2
    MIGRATIONS = 3
    OPERATORS = 4
    BULK_LOAD = 5
    SIGNING_KEYS = 6
    PROXIES = 7
    REFRESHES = 8
    USAGE = 9
    ISSUERS = 10
    JOURNAL = 11


def hold(lock: Lock, *, shared: bool = False) -> None:
    """Take a lock until the transaction ends."""
    _take(NAMESPACE, lock.value, shared=shared)


def stop_issuing_to(key_id: int) -> None:
    """Wait for the key's token requests that are being stored, and fail any that come meanwhile.

    The database function `rescind_may_issue` takes the other side of this lock.
    """
    _take(NAMESPACE + 2, key_id % 2**31, shared=False)


def _take(namespace: int, number: int, *, shared: bool) -> None:
    if connection.vendor == "postgresql":
        function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s, %s)", [namespace, number])


def try_to_hold_job(job_id: int) -> bool:
    """Until the transaction ends. False if another worker has it."""
    if connection.vendor == "sqlite":
        return True
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s, %s)", [NAMESPACE + 1, job_id % 2**31])
        return bool(cursor.fetchone()[0])


def run_batch(batch: Callable[[], T]) -> T | None:
    """Run one batch of background work. None if it gave way to a request and must run again.

    Batches take turns, so jobs neither deadlock nor hide rows from one another.
    """
    started = time.monotonic()
    try:
        with transaction.atomic():
            hold(Lock.BATCHES)
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    # Shorter than deadlock_timeout, so that the request is never the victim.
                    cursor.execute("SET LOCAL lock_timeout = '250ms'; SET LOCAL jit = off")
                started = time.monotonic()  # waiting for its turn was no work
            result = batch()
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected):
            return None
        raise
    pacing.rest_after(time.monotonic() - started)
    return result
