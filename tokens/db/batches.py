"""Batches instead of a cache: requests that arrive while a statement runs share the next one.

A request joins only a statement that starts after it arrived. So it sees every revocation that had
been answered by then.
"""

import asyncio
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context
from typing import Any, Generic

from django.db import InterfaceError, OperationalError, connection

from tokens.db.postgresql.on_the_loop import LoopConnection
from tokens.db.statements import Answer, Item, Statement, Work
from tokens.errors import Overloaded

LARGEST_BATCH = 256
MOST_WAITING = 2048


class ThreadConnection:
    """SQLite cannot be waited on, and nor can the ORM, so they get a thread."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "batches")

    async def run(self, work: Work[Item, Answer], items: Sequence[Item]) -> list[Answer]:
        return await asyncio.get_running_loop().run_in_executor(self._thread, _run, work, items)


def _run(work: Work[Item, Answer], items: Sequence[Item]) -> list[Answer]:
    try:
        return work.run(items)
    except (OperationalError, InterfaceError):
        connection.close()
        raise


def own_connection(work: Work[Any, Any]) -> Any:
    is_one_statement = isinstance(work, Statement) and connection.vendor == "postgresql"
    return LoopConnection() if is_one_statement else ThreadConnection()


class Batches(Generic[Item, Answer]):
    """The line of requests for one statement, with a database connection of its own."""

    def __init__(self, work: Work[Item, Answer]) -> None:
        self._work, self._connection = work, own_connection(work)
        self._waiting: list[tuple[Item, asyncio.Future[Answer]]] = []
        self._running: asyncio.Task[None] | None = None

    def submit(self, item: Item) -> asyncio.Future[Answer]:
        if len(self._waiting) >= MOST_WAITING:
            raise Overloaded
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[Answer] = loop.create_future()
        self._waiting.append((item, answer))
        if self._running is None:
            self._running = loop.create_task(self._run_until_none_waits(), context=Context())
        return answer

    async def _run_until_none_waits(self) -> None:
        try:
            while self._waiting:
                batch = self._waiting[:LARGEST_BATCH]
                del self._waiting[:LARGEST_BATCH]
                try:
                    await self._answer(batch)
                except TimeoutError:
                    # Those behind it have waited too, and would only wait as long again.
                    batch, self._waiting = batch + self._waiting, []
                    self._fail(batch, OperationalError("the database did not answer in time"))
                except (OperationalError, InterfaceError) as error:
                    self._fail(batch, error)
        finally:
            self._running = None

    async def _answer(self, batch: list[tuple[Item, asyncio.Future[Answer]]]) -> None:
        try:
            results = await self._connection.run(self._work, [item for item, _ in batch])
        except (TimeoutError, OperationalError, InterfaceError):
            raise
        except Exception as error:
            if len(batch) == 1:
                self._fail(batch, error)
            else:  # halving finds the request at fault, and lets the others through
                await self._answer(batch[: len(batch) // 2])
                await self._answer(batch[len(batch) // 2 :])
        else:
            for (_, answer), result in zip(batch, results, strict=True):
                if not answer.done():  # its caller may have left
                    answer.set_result(result)

    def _fail(self, batch: list[tuple[Item, asyncio.Future[Answer]]], error: Exception) -> None:
        for _, answer in batch:
            if not answer.done():
                answer.set_exception(error)
