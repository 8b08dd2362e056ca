"""Inserting new tokens in plain SQL. `save()` takes five times as long."""

import json
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import orjson
from django.db import connection, transaction

from tokens.db import clock
from tokens.db.statements import Query, Row, Statement, fetch_prepared
from tokens.lib.timestamps import EPOCH
from tokens.models import Key, Kind, Token
from tokens.models.fields import encode_ids

_TABLE = Token._meta.db_table
_COLUMNS = [field.attname for field in Token._meta.concrete_fields if not field.primary_key]
_TIMES = [name for name in _COLUMNS if name.endswith("_at")]
_INSERT_ONE = (
    f"INSERT INTO {_TABLE} ({', '.join(_COLUMNS)}) "
    f"VALUES ({', '.join(['%s'] * len(_COLUMNS))}) RETURNING id"
)
# Tokens that differ only in their values go as one record. Lifetimes go as seconds, because a day
# is not always 24 hours to PostgreSQL.
_STAMP_AND_INSERT = f"""
    WITH alike AS MATERIALIZED (
        SELECT * FROM json_to_recordset(CAST(%s AS json)) AS given (
            key_id bigint, app_id bigint, developer_id bigint, end_user_id bigint,
            end_user_claimed boolean, grant_type text, scope text, product_ids text,
            attributes jsonb, seconds float8, times_compromised integer,
            digests text[], hints text[]
        )
        WHERE times_compromised IS NULL OR rescind_may_issue(key_id, times_compromised)
    )
    INSERT INTO {_TABLE} (
        kind, digest, hint, key_id, app_id, developer_id, end_user_id, end_user_claimed,
        grant_type, scope, product_ids, attributes, granted_at, issued_at, expires_at
    )
    SELECT 'access', decode(digest, 'hex'), hint, key_id, app_id, developer_id, end_user_id,
        end_user_claimed, grant_type, scope, product_ids, attributes,
        now, now, now + make_interval(secs => seconds)
    FROM ({clock.TICK_SQL}) AS tick,
        alike,
        unnest(digests, hints) AS own (digest, hint)
    RETURNING digest, id, CAST(extract(epoch FROM issued_at) * 1000000 AS bigint)
"""


class NewAccessToken(NamedTuple):
    """An opaque access token that is its own grant. It gets its time when it is inserted."""

    digest: bytes
    hint: str
    key_id: int
    app_id: int
    developer_id: int
    end_user_id: int | None
    end_user_claimed: bool
    grant_type: str
    scope: str
    product_ids: Sequence[int]
    attributes: dict[str, str] | None
    lifetime: timedelta | None
    times_compromised: int | None = None  # the key's, when its client authenticated

    def as_token(self, pk: int | None, issued_at: datetime) -> Token:
        fields = self._asdict() | {"product_ids": list(self.product_ids)}
        del fields["lifetime"], fields["times_compromised"]
        expires_at = None if self.lifetime is None else issued_at + self.lifetime
        times = {"granted_at": issued_at, "issued_at": issued_at, "expires_at": expires_at}
        token = Token(pk=pk, kind=Kind.ACCESS, **fields, **times)
        token._state.adding = pk is None
        return token


# A stored token's primary key and time of issue. None if its key's secret has leaked meanwhile.
Stamp = tuple[int, datetime] | None


class InsertAccessTokens(Statement[NewAccessToken, Stamp]):
    """One time, one statement and one commit for them all."""

    writes = True

    def for_postgresql(self, items: Sequence[NewAccessToken]) -> Query[Stamp]:
        def answers(rows: Sequence[Row]) -> list[Stamp]:
            now = EPOCH + timedelta(microseconds=rows[0][2] if rows else 0)
            stamps = {row[0]: (row[1], now) for row in rows}
            return [stamps.get(token.digest) for token in items]

        return Query(_STAMP_AND_INSERT, [orjson.dumps(_records(items)).decode()], answers)

    def run_on_sqlite(self, items: Sequence[NewAccessToken]) -> list[Stamp]:
        with transaction.atomic():
            now, is_allowed = clock.tick(), cache(may_issue)
            return [
                (insert_token(new.as_token(None, now)), now)
                if is_allowed(new.key_id, new.times_compromised)
                else None
                for new in items
            ]


INSERT_ACCESS_TOKENS = InsertAccessTokens()


def may_issue(key_id: int, times_compromised: int | None) -> bool:
    """False if the key's secret was reported as leaked after the client had authenticated.

    If true, any such report waits for this transaction, and so covers its tokens.
    """
    if times_compromised is None:
        return True
    if connection.vendor == "sqlite":
        return not Key.objects.filter(pk=key_id, times_compromised__gt=times_compromised).exists()
    sql = "SELECT rescind_may_issue(%s, %s)"
    return bool(fetch_prepared(sql, [key_id, times_compromised])[0][0])


def insert_token(token: Token) -> int:
    if token.pk is not None:  # a JWT, whose id was reserved so that it could be signed
        token.save(force_insert=True)
        return token.pk
    values = vars(token) | {
        "kind": str(token.kind),
        "product_ids": encode_ids(token.product_ids),
        "attributes": json.dumps(token.attributes) if token.attributes else None,
        **{name: connection.ops.adapt_datetimefield_value(vars(token)[name]) for name in _TIMES},
    }
    with connection.cursor() as cursor:
        cursor.execute(_INSERT_ONE, [values[name] for name in _COLUMNS])
        token.pk, token._state.adding = cursor.fetchall()[0][0], False
    return int(token.pk)


def _records(tokens: Sequence[NewAccessToken]) -> list[dict[str, Any]]:
    records: list[dict[str, Any]] = []
    for _, group in groupby(tokens, key=lambda token: token[2:]):
        first, *_ = alike = list(group)
        records.append(
            first._asdict()
            | {
                "digest": None,
                "digests": [token.digest.hex() for token in alike],
                "hints": [token.hint for token in alike],
                "product_ids": encode_ids(first.product_ids),
                "lifetime": None,
                "seconds": None if first.lifetime is None else first.lifetime.total_seconds(),
            }
        )
    return records
