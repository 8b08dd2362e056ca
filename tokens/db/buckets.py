"""Counting tokens by equal spans of time, in one statement."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count, F, Func, IntegerField, QuerySet, Value

from tokens.models import Token


class Bucket(Func):
    """How many whole steps a time lies after the start."""

    output_field: IntegerField[int, int] = IntegerField()

    def __init__(self, column: str, start: datetime, step: timedelta) -> None:
        super().__init__(F(column), Value(start), seconds=step.total_seconds())

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        template = "floor(date_part('epoch', %(expressions)s) / %(seconds)f)::integer"
        return self.as_sql(compiler, connection, template=template, arg_joiner=" - ")

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "CAST((julianday(%(expressions)s)) * 86400 / %(seconds)f AS INTEGER)"
        return self.as_sql(compiler, connection, template=template, arg_joiner=") - julianday(")


def count_in_buckets(
    tokens: QuerySet[Token], column: str, start: datetime, step: timedelta, buckets: int
) -> list[int]:
    counts = [0] * buckets
    recent = tokens.filter(**{f"{column}__gte": start}).annotate(bucket=Bucket(column, start, step))
    for bucket, number in recent.values_list("bucket").annotate(Count("pk")):
        counts[min(bucket, buckets - 1)] += number
    return counts
