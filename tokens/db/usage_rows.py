"""Adding uses to the usage tables in plain SQL, thousands to a statement.

The caller holds `Lock.USAGE`, so nobody adds a row between our update and our insert.
"""

from collections.abc import Sequence
from typing import Any

import orjson
from django.db import connection

from tokens.models import EndUser, Key, KeyAddress, KeyUsage, Token, TokenAddress, TokenUsage
from tokens.models.usage import KEPT_ADDRESSES

Owner = type[Token] | type[Key]

_TABLES = {Token: (TokenUsage, TokenAddress), Key: (KeyUsage, KeyAddress)}
# Times go as seconds since 1970.
_USES = {"owner": "bigint", "accepted": "bigint", "refused": "bigint"}
_USES |= dict.fromkeys(["first", "last", "last_refused"], "float8")
_ADDRESSES = {"owner": "bigint", "address": "text", "last": "float8"}
# A use may be written after its token was deleted, or its end user erased.
_NOT_ERASED = f"""NOT EXISTS (
    SELECT 1 FROM {EndUser._meta.db_table} u WHERE u.id = o.end_user_id AND u.external_id IS NULL
)"""


def add_uses(owner: Owner, rows: Sequence[Sequence[Any]]) -> None:
    """Each row has the columns of `_USES`, and an owner of its own."""
    table = _TABLES[owner][0]._meta.db_table
    first, last, refused = map(_time, ["first", "last", "last_refused"])
    hour = "CAST(given.last / 3600 AS integer)"
    if connection.vendor == "postgresql":
        hour = "floor(given.last / 3600)"  # its cast would round
    update = f"""
        UPDATE {table} AS t SET
            count = t.count + given.accepted,
            refused = t.refused + given.refused,
            first_at = {_extreme("min", "t.first_at", first)},
            last_at = {_extreme("max", "t.last_at", last)},
            last_hour = {_extreme("max", "t.last_hour", hour)},
            last_refused_at = {_extreme("max", "t.last_refused_at", refused)}
        FROM {_given(_USES)} WHERE t.owner_id = given.owner"""
    insert = f"""
        INSERT INTO {table}
            (owner_id, count, refused, first_at, last_at, last_hour, last_refused_at)
        SELECT given.owner, given.accepted, given.refused, {first}, {last}, {hour}, {refused}
        FROM {_given(_USES)} JOIN {owner._meta.db_table} o ON o.id = given.owner
        WHERE true ON CONFLICT DO NOTHING"""
    _update_or_insert(update, insert, rows)


def add_addresses(owner: Owner, rows: Sequence[Sequence[Any]]) -> None:
    """Each row has the columns of `_ADDRESSES`, with the packed address in hexadecimal."""
    table, last = _TABLES[owner][1]._meta.db_table, _time("last")
    if connection.vendor == "sqlite":  # it has `unhex` only from 3.41 on
        connection.connection.create_function("decode", 2, lambda text, _: bytes.fromhex(text))
    address = "decode(given.address, 'hex')"
    update = f"""
        UPDATE {table} AS t SET last_at = {_extreme("max", "t.last_at", last)}
        FROM {_given(_ADDRESSES)} WHERE t.owner_id = given.owner AND t.address = {address}"""
    insert = f"""
        INSERT INTO {table} (owner_id, address, last_at)
        SELECT given.owner, {address}, {last}
        FROM {_given(_ADDRESSES)} JOIN {owner._meta.db_table} o ON o.id = given.owner
        WHERE {_NOT_ERASED if owner is Token else "true"} ON CONFLICT DO NOTHING"""
    trim = f"""
        DELETE FROM {table} WHERE id IN (
            SELECT id FROM (
                SELECT id, row_number() OVER (PARTITION BY owner_id ORDER BY last_at DESC) AS place
                FROM {table} WHERE owner_id IN (SELECT given.owner FROM {_given(_ADDRESSES)})
            ) AS ranked WHERE place > {KEPT_ADDRESSES}
        )"""
    _update_or_insert(update, insert, rows, then=trim)


def _update_or_insert(
    update: str, insert: str, rows: Sequence[Sequence[Any]], then: str | None = None
) -> None:
    if not rows:
        return
    # PostgreSQL reads an array for each column several times faster than it reads JSON.
    values = [orjson.dumps(rows).decode()]
    if connection.vendor == "postgresql":
        values = [f"{{{orjson.dumps(each).decode()[1:-1]}}}" for each in zip(*rows, strict=True)]
    with connection.cursor() as cursor:
        cursor.execute(update, values)
        if cursor.rowcount < len(rows):
            for statement in filter(None, [insert, then]):
                cursor.execute(statement, values)


def _given(columns: dict[str, str]) -> str:
    if connection.vendor == "postgresql":
        arrays = ", ".join(f"CAST(%s AS {kind}[])" for kind in columns.values())
        return f"unnest({arrays}) AS given ({', '.join(columns)})"
    each = (f"json_extract(value, '$[{at}]') AS \"{name}\"" for at, name in enumerate(columns))
    return f"(SELECT {', '.join(each)} FROM json_each(%s)) AS given"


def _time(column: str) -> str:
    seconds = f"given.{column}"
    if connection.vendor == "postgresql":
        return f"to_timestamp({seconds})"
    whole = f"CAST({seconds} AS integer)"
    return f"datetime({whole}, 'unixepoch') || printf('.%%06d', ({seconds} - {whole}) * 1000000)"


def _extreme(which: str, stored: str, given: str) -> str:
    """It passes over a null."""
    if connection.vendor == "postgresql":
        return f"{'least' if which == 'min' else 'greatest'}({stored}, {given})"
    return f"coalesce({which}({stored}, {given}), {stored}, {given})"
