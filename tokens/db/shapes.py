"""Model instances from a `Lookup`'s row, as `select_related` would give them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import CharField, Model

from tokens.db.lookups import text


class Shape:
    """A model, the fields to load (by default all), and the shapes of its related records."""

    def __init__(self, model: type[Model], only: Sequence[str] = (), **related: "Shape") -> None:
        self.model, self.related = model, related
        every = model._meta.concrete_fields
        self.fields = [field for field in every if not only or field.attname in {"id", *only}]
        self.names = [field.attname for field in self.fields]

    def columns(self, path: str = "") -> Iterator[Any]:
        for field in self.fields:
            column = path + field.attname
            yield text(column) if isinstance(field, CharField) else column
        for name, shape in self.related.items():
            yield from shape.columns(f"{path}{name}__")

    def load(self, values: Iterator[Any]) -> Any:
        """It takes its own columns from `values`. None if an outer join found nothing."""
        own = [next(values) for _ in self.names]
        related = {name: shape.load(values) for name, shape in self.related.items()}
        if own[self.names.index("id")] is None:
            return None
        database = connections[DEFAULT_DB_ALIAS]
        for place, column, convert in self._converters:
            own[place] = convert(own[place], column, database)
        record = self.model.from_db(DEFAULT_DB_ALIAS, self.names, own)
        record._state.fields_cache.update(related)
        return record

    @cached_property
    def _converters(self) -> list[tuple[int, Any, Any]]:
        database: Any = connections[DEFAULT_DB_ALIAS]
        columns: list[Any] = [field.cached_col for field in self.fields]
        return [
            (place, column, convert)
            for place, column in enumerate(columns)
            for convert in database.ops.get_db_converters(column)
            + column.get_db_converters(database)
        ]
