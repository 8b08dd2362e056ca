"""Expressions that the ORM lacks, and that PostgreSQL and SQLite spell differently."""

import json
from collections.abc import Iterable
from typing import Any

from django.db.models import BigIntegerField, BooleanField, F, Func, OuterRef, Value


class ByVendor(Func):
    """Its templates name each argument once, in order."""

    postgresql: str
    sqlite: str

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **context: Any) -> Any:
        parts = [compiler.compile(each) for each in self.get_source_expressions()]
        sql = self.join(connection.vendor, [text for text, _ in parts])
        return sql, tuple(value for _, values in parts for value in values)

    def join(self, vendor: str, arguments: list[str]) -> str:
        return f"({getattr(self, vendor).format(*arguments)})"


class IsAWordOf(ByVendor):
    """An index on the word serves it."""

    output_field: BooleanField[bool, bool] = BooleanField()
    postgresql = "{} = ANY (string_to_array({}, ' '))"
    sqlite = """{} IN (
        SELECT value FROM json_each('[' || replace(json_quote({}), ' ', '","') || ']')
    )"""


class IsAnIdOf(ByVendor):
    """The same, for a number among ids that are written as ",3,7,"."""

    output_field: BooleanField[bool, bool] = BooleanField()
    postgresql = "{} = ANY (CAST(string_to_array(btrim({}, ','), ',') AS bigint[]))"
    sqlite = "{} IN (SELECT value FROM json_each('[' || trim({}, ',') || ']'))"


class IsInAny(ByVendor):
    """A column, then subqueries. With OR between them, neither database would use an index."""

    output_field: BooleanField[bool, bool] = BooleanField()

    def join(self, vendor: str, arguments: list[str]) -> str:
        column, *subqueries = arguments
        if vendor == "postgresql":
            return f"({column} = ANY ({' || '.join(f'ARRAY{each}' for each in subqueries)}))"
        return f"({column} IN ({' UNION ALL '.join(each[1:-1] for each in subqueries)}))"


class Numbers(ByVendor):
    """For `__in`. They go as one value, since SQLite limits the number of parameters."""

    output_field: BigIntegerField[int, int] = BigIntegerField()
    postgresql = "SELECT unnest(CAST(translate({}, '[]', '{{}}') AS bigint[]))"
    sqlite = "SELECT value FROM json_each({})"

    def __init__(self, numbers: Iterable[int]) -> None:
        super().__init__(Value(json.dumps(list(numbers))))


class Microseconds(ByVendor):
    """Since 1970. Python takes longer to read a time than the database to find it.

    It takes a column, which unlike a parameter may be named twice.
    """

    output_field: BigIntegerField[int, int] = BigIntegerField()
    postgresql = "CAST(extract(epoch FROM {0}) * 1000000 AS bigint)"
    sqlite = (
        "(CAST(round((julianday(substr({0}, 1, 19)) - 2440587.5) * 86400) AS int) * 1000000"
        " + CAST(substr(substr({0}, 21) || '000000', 1, 6) AS int))"
    )


def from_a_subquery(expression: Any) -> Any:
    """The same column or constant, as a subquery has to name it."""
    if isinstance(expression, OuterRef):
        return OuterRef(expression)
    return OuterRef(expression.name) if isinstance(expression, F) else expression  # type: ignore[attr-defined]
