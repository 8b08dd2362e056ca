"""The counters behind those ids that others get to see. A restore sets them back."""

from collections.abc import Mapping

from django.db import connection

from tokens.models import AuditEvent, Delivery, EndUser, Grant, Revocation, Token

TABLES = [m._meta.db_table for m in (Token, Grant, EndUser, Revocation, AuditEvent, Delivery)]
TOKENS, GRANTS = TABLES[:2]
_NAME = "pg_get_serial_sequence(%s, 'id')"


def last_ids() -> dict[str, int]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            each = f"pg_sequence_last_value({_NAME})"
            cursor.execute(f"SELECT {', '.join([each] * len(TABLES))}", TABLES)
            found = dict(zip(TABLES, cursor.fetchone(), strict=True))
        else:
            cursor.execute("SELECT name, seq FROM sqlite_sequence")
            found = dict(cursor.fetchall())
    return {table: found.get(table) or 0 for table in TABLES}


def go_on_after(ids: Mapping[str, int]) -> None:
    with connection.cursor() as cursor:
        for table, last in ids.items():
            if connection.vendor == "postgresql":
                cursor.execute(f"SELECT setval({_NAME}, %s)", [table, last])
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])
