"""The threads that run Django, and the line of requests that wait for one."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from time import monotonic
from typing import TypeVar

from tokens.errors import Overloaded

T = TypeVar("T")

MOST_WAITING = 512
LONGEST_WAIT_SECONDS = 30


class Threads:
    """They start when they are needed, and each keeps a database connection."""

    def __init__(self, name: str, count: int) -> None:
        self._executor, self._room = ThreadPoolExecutor(count, name), count + MOST_WAITING

    async def begin(self, work: Callable[[], T]) -> T:
        """Unlike the rest of a reply, a request is dropped if the line is long or slow."""
        if self._room <= 0:
            raise Overloaded
        too_late = monotonic() + LONGEST_WAIT_SECONDS

        def unless_too_late() -> T:
            if monotonic() > too_late:
                raise Overloaded
            return work()

        return await self.run(unless_too_late)

    async def run(self, work: Callable[[], T]) -> T:
        self._room -= 1
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._executor, copy_context().run, work)
        finally:
            self._room += 1
