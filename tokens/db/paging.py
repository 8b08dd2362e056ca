"""Keyset paging: a deep page costs what the first does, and ties in the order lose no row."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Generic, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import F, Field, Func, Model, Q, QuerySet, Value
from django.db.models.lookups import GreaterThan, LessThan, LessThanOrEqual

from tokens import validation
from tokens.errors import InvalidInput

M = TypeVar("M", bound=Model)

DEFAULT_SIZE = 50
MAX_SIZE = 500
COUNT_CAP = 10_000


class Row(Func):
    """A row value, which both databases compare along a composite index."""

    template = "(%(expressions)s)"
    output_field: Field[Any, Any] = Field()


def beyond(columns: Sequence[str], place: Sequence[Any], *, downwards: bool = False) -> Q:
    return _past(columns, place, downwards) & _bound(columns, "lte" if downwards else "gte", place)


def _past(columns: Sequence[str], place: Sequence[Any], downwards: bool) -> Q:
    compare = LessThan if downwards else GreaterThan
    return Q(compare(Row(*map(F, columns)), Row(*map(Value, place))))


def up_to(columns: Sequence[str], place: Sequence[Any]) -> Q:
    exactly = Q(LessThanOrEqual(Row(*map(F, columns)), Row(*map(Value, place))))
    return exactly & _bound(columns, "lte", place)


def _bound(columns: Sequence[str], lookup: str, place: Sequence[Any]) -> Q:
    """Implied, but the planner cannot tell that two row comparisons leave few rows between them."""
    return Q((f"{columns[0]}__{lookup}", place[0]))


@dataclass(frozen=True)
class Page(Generic[M]):
    rows: list[M]
    next: str | None
    previous: str | None


def page(rows: QuerySet[M], cursor: str | None = None, size: int = DEFAULT_SIZE) -> Page[M]:
    """One page of a query whose ordering is unique and runs all one way."""
    ordering = [str(name) for name in rows.query.order_by]
    columns = [name.lstrip("-") for name in ordering]
    backwards = False
    if cursor is not None:
        backwards, place = _decode(cursor, rows, columns)
        # Not `beyond`: the planner would count its two tests twice, and expect too few rows.
        rows = rows.filter(_past(columns, place, ordering[0].startswith("-") != backwards))
    found = list((rows.reverse() if backwards else rows)[: size + 1])
    more, found = len(found) > size, found[:size]
    if backwards:
        found.reverse()
    has_next, has_previous = (True, more) if backwards else (more, cursor is not None)
    return Page(
        found,
        _encode(False, found[-1], columns) if found and has_next else None,
        _encode(True, found[0], columns) if found and has_previous else None,
    )


@dataclass(frozen=True)
class CappedCount:
    number: int
    capped: bool

    def __str__(self) -> str:
        return f"{self.number:,}{'+' if self.capped else ''}"

    def __bool__(self) -> bool:
        return self.number > 0


def capped_count(rows: QuerySet[Any], cap: int = COUNT_CAP) -> CappedCount:
    number = rows.order_by().values("pk")[: cap + 1].count()
    return CappedCount(min(number, cap), number > cap)


def _encode(backwards: bool, row: Model, columns: list[str]) -> str:
    text = json.dumps([backwards, *(str(getattr(row, name)) for name in columns)])
    return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")


def _decode(cursor: str, rows: QuerySet[Any], columns: list[str]) -> tuple[bool, list[Any]]:
    try:
        backwards, *texts = json.loads(base64.urlsafe_b64decode(cursor + "==="))
        place = []
        for name, text in zip(columns, texts, strict=True):
            validation.storable(text)
            added = rows.query.annotations.get(name)
            field: Any = added.output_field if added else rows.model._meta.get_field(name)
            place.append(field.clean(text, None))
            if isinstance(place[-1], datetime) and place[-1].utcoffset() != timedelta(0):
                raise ValueError("a cursor's time is in UTC")
    except (ValueError, TypeError, RecursionError, ValidationError):
        message = "This cursor is damaged. Start again from the first page."
        raise InvalidInput("invalid_cursor", message, field="cursor") from None
    return bool(backwards), place
