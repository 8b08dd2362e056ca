"""SQLite changes a table by copying it, and then forgets the ids of rows that were deleted.

Given out again, such an id would hand a deleted key's tokens and revocations to a new key.
"""

from typing import Any

from django.db import migrations


def keeping_ids(*operations: Any) -> list[Any]:
    given_out: list[tuple[int, str]] = []

    def remember(apps: Any, schema_editor: Any) -> None:
        if schema_editor.connection.vendor == "sqlite":
            with schema_editor.connection.cursor() as cursor:
                cursor.execute("SELECT seq, name FROM sqlite_sequence")
                given_out[:] = cursor.fetchall()

    def restore(apps: Any, schema_editor: Any) -> None:
        if schema_editor.connection.vendor == "sqlite":
            with schema_editor.connection.cursor() as cursor:
                for last, table in given_out:
                    cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                    cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])

    return [
        migrations.RunPython(remember, restore),
        *operations,
        migrations.RunPython(restore, remember),
    ]
