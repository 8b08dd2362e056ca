"""Migrating the store, safely when several nodes start at once."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.recorder import MigrationRecorder

from tokens.db.locks import NAMESPACE, Lock


def migrate() -> None:
    call_command("migrate", verbosity=0, skip_checks=True)


def migrate_if_new() -> None:
    """Set up a store that is empty. Upgrading one is the operator's decision."""
    with one_migrator():
        is_new = not MigrationRecorder(connection).applied_migrations()
    if is_new:
        migrate()


@contextmanager
def one_migrator() -> Iterator[None]:
    if connection.vendor == "sqlite":
        with Path(f"{connection.settings_dict['NAME']}-migrating").open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield
        return
    # A transaction on a second connection holds the lock, which also works through PgBouncer.
    holder = connections.create_connection("default")
    try:
        holder.set_autocommit(False)
        with holder.cursor() as cursor:
            lock = [NAMESPACE, Lock.MIGRATIONS.value]
            cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", lock)
        yield
    finally:
        holder.close()
