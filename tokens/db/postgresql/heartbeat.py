"""Asking where the database's address leads, before the last answer has lapsed.

So a web process keeps its good connections, and no request waits for a new one.
"""

import asyncio
from contextlib import suppress

import psycopg
from django.db import connection

from tokens.db.postgresql.connection import Connection

SECONDS_BETWEEN_CONFIRMATIONS = 4


async def keep_confirming_the_primary() -> None:
    while connection.vendor == "postgresql":
        await asyncio.to_thread(_confirm)
        await asyncio.sleep(SECONDS_BETWEEN_CONFIRMATIONS)


def _confirm() -> None:
    with suppress(psycopg.Error):  # requests report it, once their connections have lapsed
        Connection.to_primary(connection.get_connection_params()).close()
