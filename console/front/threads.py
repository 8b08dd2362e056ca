"""Running Django on threads, none of which waits for a caller to read."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from console.front.http import Exchange
from tokens.errors import Overloaded

T = TypeVar("T")
WsgiApplication = Callable[[dict[str, Any], Any], Iterable[bytes]]

MOST_WAITING = 512
PART_SIZE = 64 * 1024


class Threads:
    """They start when they are needed, and each keeps a database connection."""

    def __init__(self, name: str, count: int) -> None:
        self._executor, self._room = ThreadPoolExecutor(count, name), count + MOST_WAITING

    async def run(self, work: Callable[[], T]) -> T:
        if self._room <= 0:
            raise Overloaded
        return await self.continue_with(work)

    async def continue_with(self, work: Callable[[], T]) -> T:
        """For a reply that has begun, and so cannot be refused any more."""
        self._room -= 1
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._executor, copy_context().run, work)
        finally:
            self._room += 1


class WsgiResponse:
    """Make it on a thread. A long one gives the thread back between its parts."""

    def __init__(self, application: WsgiApplication, environ: dict[str, Any]) -> None:
        self._content = application(environ, self._start)
        self._chunks, self._is_open = iter(self._content), True
        self._first_part = self._next_part()

    async def send(self, exchange: Exchange, threads: Threads, route: str | None) -> None:
        await exchange.begin_reply(self._status, self._headers, route=route)
        is_long = self._is_open and exchange.method != "HEAD"
        await exchange.write(self._first_part, more=is_long)
        if not is_long:
            return
        caller_left = asyncio.create_task(exchange.wait_for_disconnect())
        try:
            while self._is_open and not caller_left.done():
                part = await threads.continue_with(self._next_part)
                await exchange.write(part, more=self._is_open)
        finally:
            caller_left.cancel()

    async def close(self, threads: Threads) -> None:
        if self._is_open:
            await threads.continue_with(self._close)

    def _start(self, status: str, headers: list[tuple[str, str]]) -> None:
        self._status, self._headers = int(status[:3]), headers

    def _next_part(self) -> bytes:
        part = bytearray()
        for chunk in self._chunks:
            part += chunk
            if len(part) >= PART_SIZE:
                return bytes(part)
        self._close()
        return bytes(part)

    def _close(self) -> None:
        self._is_open = False
        getattr(self._content, "close", lambda: None)()
