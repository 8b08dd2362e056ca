"""Statements that serve many requests at once, and running them on Django's connection."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, Error, connection, connections

Row = Sequence[Any]
Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Query(NamedTuple, Generic[Answer]):
    sql: str
    values: Sequence[str]  # in the form in which PostgreSQL reads them
    answers: Callable[[Sequence[Row]], list[Answer]]


class Work(ABC, Generic[Item, Answer]):
    @abstractmethod
    def run(self, items: Sequence[Item]) -> list[Answer]:
        """It gives an answer for each item, in the same order, or changes nothing and raises."""


class Statement(Work[Item, Answer]):
    """Work that PostgreSQL does in one statement."""

    writes = False

    @abstractmethod
    def for_postgresql(self, items: Sequence[Item]) -> Query[Answer]: ...

    @abstractmethod
    def run_on_sqlite(self, items: Sequence[Item]) -> list[Answer]: ...

    def run(self, items: Sequence[Item]) -> list[Answer]:
        if connection.vendor == "sqlite":
            return self.run_on_sqlite(items)
        query = self.for_postgresql(items)
        return query.answers(fetch_prepared(query.sql, query.values, may_retry=not self.writes))


def fetch_prepared(sql: str, values: Sequence[Any] = (), *, may_retry: bool = True) -> list[Row]:
    """For PostgreSQL. Outside a transaction, it is tried once more if a new connection may help."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    with database.prepared_cursor() as cursor:
        try:
            cursor.execute(sql, values)
            rows: list[Row] = cursor.fetchall()
            return rows
        except Error as error:
            is_mendable = is_mended_by_reconnecting(error.__cause__, database.connection)
            if database.in_atomic_block or not is_mendable:
                raise
            database.close()
            if not may_retry:
                raise
    return fetch_prepared(sql, values, may_retry=False)


def is_mended_by_reconnecting(error: BaseException | None, used: psycopg.Connection[Any]) -> bool:
    """The server has gone, or a migration has changed the type of a prepared statement's column."""
    is_lost = used.closed or isinstance(error, psycopg.errors.AdminShutdown)
    return is_lost or isinstance(error, psycopg.errors.FeatureNotSupported)
