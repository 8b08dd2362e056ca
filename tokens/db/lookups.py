"""Queries that find one row by one value. Any number of them share a statement.

The ORM writes each once, since building a query costs far more than running it. The
statement also asks whether its server is a standby, whose answers are refused.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from typing import Any, Generic, TypeVar, cast

from django.db import OperationalError, connection
from django.db.models import Field, Q, QuerySet, TextField
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast
from django.db.models.lookups import IsNull
from psycopg.sql import quote

from tokens.db.statements import Query, Row, Statement

Found = TypeVar("Found")


class Lookup(Generic[Found]):
    """`columns` begin with one that is never null. Their values come as the driver gives them."""

    def __init__(
        self,
        by: Any,
        columns: Callable[[], Sequence[Any]],
        make: Callable[[Row], Found],
        also: Callable[[RawSQL], Q] = lambda value: Q(),
    ) -> None:
        """`by` is a field, written as `Token.digest`. If it has no index, `also` names one."""
        self.field: Field[Any, Any] = by.field
        self.make, self._columns, self._also = make, columns, also

    def find(self, value: object) -> Found | None:
        found: Found | None = LOOKUPS.run([[(self, value)]])[0][0]
        return found

    @cached_property
    def width(self) -> int:
        return len(self._columns())

    @cached_property
    def for_sqlite(self) -> str:
        sql = self.sql(RawSQL(":value", [], self.field))
        return sql.replace("%", "%%").replace(":value", "%(value)s")

    def sql(self, value: RawSQL) -> str:
        """With its constants written in, which lets a partial index serve a prepared statement."""
        rows: QuerySet[Any] = self.field.model._default_manager.order_by()
        # Told that the value is null, PostgreSQL does not even start on the joins.
        rows = rows.filter(IsNull(value, False), self._also(value), **{self.field.name: value})
        sql, constants = rows.values_list(*self._columns()).query.sql_with_params()
        return sql % tuple(map(quote, constants))


def text(column: str) -> Cast:
    """A prepared statement fails if a migration widens a column that it returns uncast."""
    return Cast(column, TextField())


Questions = Sequence[tuple[Lookup[Any], Any]]


class Lookups(Statement[Questions, list[Any]]):
    """An item is all that one request wants to know. Each distinct value is looked up once."""

    def for_postgresql(self, items: Sequence[Questions]) -> Query[list[Any]]:
        found: dict[Lookup[Any], dict[Any, Any]] = {}
        for questions in items:
            for lookup, value in questions:
                found.setdefault(lookup, {})[value] = None
        lookups = tuple(sorted(found, key=id))

        def answers(rows: Sequence[Row]) -> list[list[Any]]:
            if rows[0][0]:
                raise OperationalError("the database is a standby, and may lack a revocation")
            start = 1
            for lookup in lookups:
                end, by_value = start + lookup.width, found[lookup]
                for value, row in zip(by_value, rows, strict=False):
                    if row[start] is not None:
                        by_value[value] = lookup.make(row[start:end])
                start = end
            return [[found[lookup][value] for lookup, value in questions] for questions in items]

        return Query(_side_by_side(lookups), [_array(found[each]) for each in lookups], answers)

    def run_on_sqlite(self, items: Sequence[Questions]) -> list[list[Any]]:
        with connection.cursor() as cursor:

            @cache
            def find(lookup: Lookup[Any], value: object) -> Any:
                cursor.execute(lookup.for_sqlite, cast(Any, {"value": value}))
                rows = cursor.fetchall()
                return lookup.make(rows[0]) if rows else None

            return [[find(*question) for question in questions] for questions in items]


LOOKUPS = Lookups()


@cache
def _side_by_side(lookups: tuple[Lookup[Any], ...]) -> str:
    """Row n holds what each lookup finds for its nth value, or nulls."""
    names = [f"lookup_{number}" for number in range(len(lookups))]
    arrays, joins = [], []
    for name, lookup in zip(names, lookups, strict=True):
        # Without a length, to which the cast would silently cut a longer value.
        column_type = str(lookup.field.cast_db_type(connection)).partition("(")[0]
        arrays.append(f"CAST(%s AS {column_type}[])")
        written_in = lookup.sql(RawSQL(f"asked.{name}", [], lookup.field)).replace("%", "%%")
        # LIMIT also keeps the planner from merging the lookups into one large join.
        joins.append(f"LEFT JOIN LATERAL ({written_in} LIMIT 1) AS {name} ON TRUE")
    return (
        f"SELECT pg_is_in_recovery(), {', '.join(f'{name}.*' for name in names)} "
        f"FROM unnest({', '.join(arrays)}) WITH ORDINALITY AS asked({', '.join(names)}, place) "
        f"{' '.join(joins)} ORDER BY asked.place"
    )


def _array(values: Iterable[bytes | str | int]) -> str:
    """psycopg's own takes as long to write a short one as PostgreSQL takes to answer."""
    elements = [
        f"\\\\x{value.hex()}"
        if isinstance(value, bytes)
        else str(value).replace("\\", "\\\\").replace('"', '\\"')
        for value in values
    ]
    return '{"' + '","'.join(elements) + '"}'
