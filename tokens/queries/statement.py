"""Queries that are compiled once. Building an ORM query costs far more than running it."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import psycopg
from django.db import DEFAULT_DB_ALIAS, OperationalError, connection, connections
from django.db.models import Expression, Field, QuerySet
from django.db.models.sql.datastructures import Join

from tokens.queries.prepared import session_of

Row = Sequence[Any]


class Argument(Expression):
    """Stands for a value that is given each time a `Statement` runs."""

    def __init__(self, name: str, output_field: Field[Any, Any] | None = None) -> None:
        super().__init__(output_field)
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class Lookup(Join):
    """A join that PostgreSQL must make row by row, in the order given.

    Left to itself it hashes a small table, which takes longer to set up than all the rest takes.
    """

    columns: list[str]  # those that are used: each of the others would cost a little too

    @classmethod
    def instead_of(cls, join: Join, statement: str) -> "Lookup":
        names = (join.table_name, join.parent_alias, join.table_alias)
        lookup = cls(*names, join.join_type, join.join_field, join.nullable)
        lookup.columns = sorted(set(re.findall(rf'\b{join.table_alias}"?\.("\w+")', statement)))
        return lookup

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        text, parameters = self.as_sql(compiler, connection)
        table, _, condition = text.removeprefix(self.join_type).partition(" ON ")
        found = f"SELECT {', '.join(self.columns)} FROM{table} WHERE {condition} OFFSET 0"
        return f"{self.join_type} LATERAL ({found}) {table.split()[-1]} ON TRUE", parameters


class Sql(NamedTuple):
    text: str
    parameters: Sequence[Any] = ()
    # By column: the functions that turn the database's value into Python's, and their expression.
    converters: dict[int, tuple[list[Any], Any]] = {}
    width: int = 0

    @classmethod
    def of(cls, query: QuerySet[Any, Any]) -> "Sql":
        plain = query.all().query.sql_with_params()[0]
        query = query.all()
        for alias, join in query.query.alias_map.items():
            if isinstance(join, Join):
                query.query.alias_map[alias] = Lookup.instead_of(join, plain)
        compiler = query.query.get_compiler(connection=connection)
        text, parameters = compiler.as_sql()
        columns = [column for column, _, _ in compiler.select]
        return cls(text, parameters, compiler.get_converters(columns), len(columns))

    def beside(self, other: "Sql") -> "Sql":
        """One round trip for two lookups: our row, then the other's or nulls."""
        return Sql(
            f"SELECT * FROM ({self.text}) AS one LEFT JOIN ({other.text}) AS other ON TRUE",
            [*self.parameters, *other.parameters],
            self.converters | {self.width + at: each for at, each in other.converters.items()},
            self.width + other.width,
        )


class Statement:
    """One that only reads is tried again if the connection turns out to be lost."""

    def __init__(self, build: Callable[[], Sql], *, writes: bool = False) -> None:
        self._build, self._writes = build, writes

    def first(self, **arguments: Any) -> Row | None:
        rows = self.rows(**arguments)
        return rows[0] if rows else None

    def rows(self, **arguments: Any) -> Sequence[Row]:
        database = connections[DEFAULT_DB_ALIAS]
        # A tool that wraps Django's queries, to trace them, must see these too.
        if database.vendor == "postgresql" and not database.execute_wrappers:
            rows = self._run_prepared(database, arguments)
        else:
            values = [
                arguments[p.name] if isinstance(p, Argument) else p for p in self.sql.parameters
            ]
            with database.cursor() as cursor:
                cursor.execute(self.sql.text, values)
                rows = cursor.fetchall()
        return [self._convert(row, database) for row in rows] if self.sql.converters else rows

    @cached_property
    def sql(self) -> Sql:
        return self._build()

    @cached_property
    def numbered(self) -> tuple[bytes, list[str]]:
        """PostgreSQL's form: constants written in, for the planner, and $n for the arguments."""
        names = [p.name for p in self.sql.parameters if isinstance(p, Argument)]
        numbers = iter(range(1, len(names) + 1))
        filled = (
            f"${next(numbers)}" if isinstance(p, Argument) else psycopg.sql.quote(p)
            for p in self.sql.parameters
        )
        return (self.sql.text % tuple(filled)).encode(), names

    def _run_prepared(self, database: Any, arguments: dict[str, Any], retry: bool = True) -> Any:
        text, names = self.numbered
        if database.force_debug_cursor:
            database.queries_log.append({"sql": self.sql.text, "time": "0.000"})
        try:
            with database.wrap_database_errors:
                return session_of(database).run(text, [arguments[name] for name in names])
        except OperationalError:
            if database.in_atomic_block or database.connection is None:
                raise
            database.close()  # the server may have restarted since this connection was last used
            if self._writes or not retry:
                raise
        return self._run_prepared(database, arguments, retry=False)

    def _convert(self, row: Row, database: Any) -> Row:
        values = list(row)
        for at, (functions, expression) in self.sql.converters.items():
            for convert in functions:
                values[at] = convert(values[at], expression, database)
        return values
