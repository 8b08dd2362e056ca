"""The times that order issuing, revoking and approving. They never run backwards.

On PostgreSQL no node's own clock is consulted. The server's may be set back, or be behind after a
failover, so a time is also later than the newest token and the newest audit event. Every time that
matters is stored in one of those, and an imported token's is never later than its import.
"""

import time
from datetime import datetime, timedelta

from django.db import connection

from tokens.db.locks import NAMESPACE, Lock
from tokens.db.statements import fetch_prepared
from tokens.lib.timestamps import EPOCH
from tokens.models import AuditEvent, Clock, Token

_NOW_SQL = f"""
    SELECT greatest(
        clock_timestamp(),
        (SELECT max(issued_at) FROM {Token._meta.db_table}) + interval '1 microsecond',
        (SELECT max(at) FROM {AuditEvent._meta.db_table}) + interval '1 microsecond'
    ) AS now
"""
# Nobody takes this lock exclusively. It shows a sweep who may yet commit an earlier time.
TICK_SQL = f"{_NOW_SQL} FROM pg_advisory_xact_lock_shared({NAMESPACE}, {Lock.WRITERS.value})"


def now() -> datetime:
    """For reading: a time later than every one that has been stamped."""
    if connection.vendor == "postgresql":
        moment: datetime = fetch_prepared(_NOW_SQL)[0][0]
        return moment
    last = Clock.objects.values_list("microseconds", flat=True).first() or 0
    return EPOCH + timedelta(microseconds=max(last + 1, time.time_ns() // 1000))


def tick() -> datetime:
    """A time to stamp, later than any before. Call it in the transaction that stores it."""
    if connection.vendor == "postgresql":
        moment: datetime = fetch_prepared(TICK_SQL)[0][0]
        return moment
    with connection.cursor() as cursor:
        # SQLite runs in this process, so this is its clock, read in microseconds.
        cursor.execute(
            f"INSERT INTO {Clock._meta.db_table} (id, microseconds) VALUES (1, %s) "
            "ON CONFLICT (id) DO UPDATE "
            "SET microseconds = max(microseconds + 1, excluded.microseconds) "
            "RETURNING microseconds",
            [time.time_ns() // 1000],
        )
        return EPOCH + timedelta(microseconds=cursor.fetchall()[0][0])


def wait_for_writers(patience: float) -> bool:
    """Wait until every transaction that has taken a time has ended. False if one has not."""
    if connection.vendor == "sqlite":
        return True  # writers take turns, so those before the revocation have ended
    deadline = time.monotonic() + patience
    writers = _writers()
    while writers:
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
        writers &= _writers()
    return True


def _writers() -> set[str]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT virtualtransaction FROM pg_locks "
            "WHERE locktype = 'advisory' AND classid = %s AND objid = %s "
            "AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) "
            "AND pid <> pg_backend_pid()",
            [NAMESPACE, Lock.WRITERS.value],
        )
        return {row[0] for row in cursor.fetchall()}
