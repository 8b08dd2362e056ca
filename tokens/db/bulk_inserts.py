"""Inserting rows by the million. Model instances and `bulk_create` are ten times too slow."""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Model, Q
from django.db.models.expressions import RawSQL

from tokens.models import EndUser, Grant, ListEntry, SessionGrant, Token
from tokens.models.fields import encode_ids
from tokens.models.selector_types.lists import Entry

DIGEST_SIZE = 32


class TokenRow(NamedTuple):
    id: int
    kind: str
    digest: bytes
    hint: str
    key_id: int
    app_id: int
    developer_id: int
    end_user_id: int | None
    grant_type: str
    scope: str
    product_ids: Sequence[int]
    granted_at: datetime
    issued_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None = None
    grant_id: int | None = None
    partner_id: int | None = None
    partner_revoked: bool = False
    refresh_count: int = 0
    attributes: dict[str, str] | None = None
    adopted_at: datetime | None = None
    is_jwt: bool = False
    latest_issue_at: datetime | None = None


def digest_in(digests: Collection[bytes]) -> Q:
    """PostgreSQL gets them as one value: thousands of parameters cost more than the search."""
    if connection.vendor != "postgresql":
        return Q(digest__in=digests)
    joined = b"".join(digests)
    parts = "SELECT substring(%s FROM start FOR %s) FROM generate_series(1, %s, %s) AS start"
    parameters = [joined, DIGEST_SIZE, len(joined), DIGEST_SIZE]
    # The array hides their number from the planner, which would scan the table for so many.
    return Q(digest__in=RawSQL(f"SELECT unnest(ARRAY({parts}))", parameters))


def external_id_in(external_ids: Collection[str]) -> Q:
    listed = "SELECT value FROM json_each(%s)"
    if connection.vendor == "postgresql":
        listed = "SELECT unnest(ARRAY(SELECT json_array_elements_text(%s)))"
    return Q(external_id__in=RawSQL(listed, [json.dumps(list(external_ids))]))


def reserve_ids(model: type[Model], count: int) -> Sequence[int]:
    """Primary keys that nothing else will be given, so that new rows can refer to each other."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT array_agg(nextval(name)) "
                "FROM CAST(pg_get_serial_sequence(%s, 'id') AS regclass) AS name, "
                "generate_series(1, %s)",
                [table, count],
            )
            return cursor.fetchone()[0] or []
        cursor.execute(
            "INSERT INTO sqlite_sequence SELECT %s, 0 "
            "WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = %s)",
            [table, table],
        )
        cursor.execute(
            "UPDATE sqlite_sequence SET seq = seq + %s WHERE name = %s RETURNING seq",
            [count, table],
        )
        last = cursor.fetchall()[0][0]
        return range(last - count + 1, last + 1)


def insert_tokens(rows: Iterable[TokenRow]) -> None:
    """`rows` is read while the database writes, so it must make no query."""
    adapters: dict[str, Callable[[Any], object]] = {"product_ids": _encode_ids}
    if connection.vendor == "sqlite":
        adapters["attributes"] = json.dumps
        times = (name for name in TokenRow._fields if name.endswith("_at"))
        adapters |= dict.fromkeys(times, connection.ops.adapt_datetimefield_value)
    places = [(TokenRow._fields.index(name), adapt) for name, adapt in adapters.items()]

    def adapted(row: TokenRow) -> list[object]:
        values: list[object] = list(row)
        for place, adapt in places:
            if values[place] is not None:
                values[place] = adapt(values[place])
        return values

    _insert(Token, TokenRow._fields, map(adapted, rows))


def insert_grants(ids: Iterable[int]) -> None:
    _insert(Grant, ["id"], ([pk] for pk in ids))


def insert_session_grants(rows: Iterable[Sequence[Any]]) -> None:
    columns = ["digest", "grant_id", "session_digest", "user_session_digest", "began_at"]
    adapt = connection.ops.adapt_datetimefield_value
    _insert(SessionGrant, columns, ([*row[:-1], adapt(row[-1])] for row in rows))


def insert_list_entries(revocation_id: int, entries: Iterable[Entry]) -> None:
    rows = ((revocation_id, *entry) for entry in entries)
    _insert(ListEntry, ["revocation_id", *Entry._fields], rows)


def insert_end_users(external_ids: Sequence[str]) -> None:
    """Those that someone else has added meanwhile are passed over."""
    elements = "json_array_elements_text" if connection.vendor == "postgresql" else "json_each"
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {EndUser._meta.db_table} (external_id) "
            f"SELECT value FROM {elements}(%s) WHERE true ON CONFLICT DO NOTHING",
            [json.dumps(external_ids)],
        )


def _encode_ids(ids: Sequence[int]) -> str:
    return _encode_once(tuple(ids))


_encode_once = lru_cache(maxsize=1024)(encode_ids)


def _insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    target = f"{model._meta.db_table} ({', '.join(columns)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "sqlite":
            places = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", list(rows))
            return
        # Binary spares both sides the formatting and parsing of times, but needs exact types.
        cursor.execute(f"SELECT {', '.join(columns)} FROM {model._meta.db_table} LIMIT 0")
        types = [column.type_code for column in cursor.description]
        with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(types)
            for row in rows:
                copy.write_row(row)
