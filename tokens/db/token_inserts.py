"""Inserting new tokens in plain SQL. `save()` takes five times as long."""

import json
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any, NamedTuple

import orjson
from django.db import connection, transaction

from tokens.db import clock
from tokens.db.statements import Query, Row, Statement
from tokens.lib.timestamps import EPOCH
from tokens.models import Kind, Token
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
    INSERT INTO {_TABLE} (
        kind, digest, hint, key_id, app_id, developer_id, end_user_id, end_user_claimed,
        grant_type, scope, product_ids, attributes, granted_at, issued_at, expires_at
    )
    SELECT 'access', decode(digest, 'hex'), hint, key_id, app_id, developer_id, end_user_id,
        end_user_claimed, grant_type, scope, product_ids, attributes,
        now, now, now + make_interval(secs => seconds)
    FROM ({clock.TICK_SQL}) AS tick,
        json_to_recordset(CAST(%s AS json)) AS alike (
            key_id bigint, app_id bigint, developer_id bigint, end_user_id bigint,
            end_user_claimed boolean, grant_type text, scope text, product_ids text,
            attributes jsonb, seconds float8, digests text[], hints text[]
        ),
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

    def as_token(self, pk: int | None, issued_at: datetime) -> Token:
        fields = self._asdict() | {"product_ids": list(self.product_ids)}
        del fields["lifetime"]
        expires_at = None if self.lifetime is None else issued_at + self.lifetime
        times = {"granted_at": issued_at, "issued_at": issued_at, "expires_at": expires_at}
        token = Token(pk=pk, kind=Kind.ACCESS, **fields, **times)
        token._state.adding = pk is None
        return token


Stamp = tuple[int, datetime]  # a stored token's primary key and time of issue


class InsertAccessTokens(Statement[NewAccessToken, Stamp]):
    """One time, one statement and one commit for them all."""

    writes = True

    def for_postgresql(self, items: Sequence[NewAccessToken]) -> Query[Stamp]:
        def answers(rows: Sequence[Row]) -> list[Stamp]:
            ids, now = {row[0]: row[1] for row in rows}, EPOCH + timedelta(microseconds=rows[0][2])
            return [(ids[token.digest], now) for token in items]

        return Query(_STAMP_AND_INSERT, [orjson.dumps(_records(items)).decode()], answers)

    def run_on_sqlite(self, items: Sequence[NewAccessToken]) -> list[Stamp]:
        with transaction.atomic():
            now = clock.tick()
            return [(insert_token(new.as_token(None, now)), now) for new in items]


INSERT_ACCESS_TOKENS = InsertAccessTokens()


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
