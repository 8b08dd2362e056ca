"""Inserting new tokens in plain SQL. `save()` takes five times as long."""

import json
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import connection, transaction

from tokens.db import clock
from tokens.db.statements import Query, Row, Statement
from tokens.models import Kind, Token
from tokens.models.fields import encode_ids

_TABLE = Token._meta.db_table
_COLUMNS = [field.attname for field in Token._meta.concrete_fields if not field.primary_key]
_TIMES = [name for name in _COLUMNS if name.endswith("_at")]
_INSERT_ONE = (
    f"INSERT INTO {_TABLE} ({', '.join(_COLUMNS)}) "
    f"VALUES ({', '.join(['%s'] * len(_COLUMNS))}) RETURNING id"
)
# Lifetimes go as seconds: a day is not always 24 hours to PostgreSQL.
_STAMP_AND_INSERT = f"""
    INSERT INTO {_TABLE} (
        kind, digest, hint, key_id, app_id, developer_id, end_user_id, end_user_claimed,
        grant_type, scope, product_ids, attributes, granted_at, issued_at, expires_at
    )
    SELECT 'access', decode(digest, 'hex'), hint, key_id, app_id, developer_id, end_user_id,
        end_user_claimed, grant_type, scope, product_ids, attributes,
        now, now, now + make_interval(secs => seconds)
    FROM json_to_recordset(CAST(%s AS json)) AS new (
        digest text, hint text, key_id bigint, app_id bigint, developer_id bigint,
        end_user_id bigint, end_user_claimed boolean, grant_type text, scope text,
        product_ids text, attributes jsonb, seconds float8
    ), ({clock.TICK_SQL}) AS tick
    RETURNING digest, id, issued_at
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


class Stamp(NamedTuple):
    pk: int
    issued_at: datetime


class InsertAccessTokens(Statement[NewAccessToken, Stamp]):
    """One time, one statement and one commit for them all."""

    writes = True

    def for_postgresql(self, items: Sequence[NewAccessToken]) -> Query[Stamp]:
        def answers(rows: Sequence[Row]) -> list[Stamp]:
            stamps = {digest: Stamp(pk, issued_at) for digest, pk, issued_at in rows}
            return [stamps[token.digest] for token in items]

        return Query(_STAMP_AND_INSERT, [json.dumps(list(map(_as_json, items)))], answers)

    def run_on_sqlite(self, items: Sequence[NewAccessToken]) -> list[Stamp]:
        with transaction.atomic():
            now = clock.tick()
            return [Stamp(insert_token(new.as_token(None, now)), now) for new in items]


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


def _as_json(token: NewAccessToken) -> dict[str, object]:
    record = token._asdict()
    lifetime = record.pop("lifetime")
    record["seconds"] = None if lifetime is None else lifetime.total_seconds()
    record["digest"], record["product_ids"] = token.digest.hex(), encode_ids(token.product_ids)
    return record
