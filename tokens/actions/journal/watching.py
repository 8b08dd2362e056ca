"""In a web node or a worker, no connection to the database is used until it has caught up.

A restart, a failover and a restore all bring new connections. A thread looks as well, for a
database that goes backwards under those that are open.
"""

import itertools
import logging
import os
import threading
import time
from contextlib import suppress
from typing import Any

from django.db import Error, OperationalError, ProgrammingError, connection, connections
from django.db.backends.signals import connection_created

from tokens.actions.journal import replaying, upkeep
from tokens.queries import journal

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_LOOKS = 2
LOOKS_BETWEEN_WARNINGS = 15

_started_in: int | None = None


def guard_connections() -> None:
    connection_created.connect(_catch_up)


def keep_watching() -> None:
    """It starts the thread, once in each process."""
    global _started_in
    if _started_in != os.getpid():
        _started_in = os.getpid()
        guard_connections()
        threading.Thread(target=_watch_for_ever, name="journal", daemon=True).start()


def _catch_up(connection: Any, **details: Any) -> None:
    if connection is not connections["default"]:
        return
    journal.store_id.cache_clear()  # the address may lead to another store now
    try:
        replaying.replay_if_behind()
    except BaseException as error:
        connection.close()
        if isinstance(error, ProgrammingError):
            raise OperationalError("the store is not migrated") from error
        raise


def _watch_for_ever() -> None:
    said: list[str] = []
    for look in itertools.count():
        time.sleep(SECONDS_BETWEEN_LOOKS)
        try:
            replaying.replay_if_behind()
            with suppress(OSError):
                upkeep.write_unwritten()
            if look % LOOKS_BETWEEN_WARNINGS == 0:
                said = _log_new_warnings(said)
        except Error:
            connection.close()  # requests report it


def _log_new_warnings(said: list[str]) -> list[str]:
    for warning in (warnings := journal.warnings()):
        if warning not in said:
            logger.error(warning)
    return warnings
