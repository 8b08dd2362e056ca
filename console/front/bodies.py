"""Reading a request's body on the event loop, where a slow sender holds up nobody else."""

import asyncio
import io
from time import monotonic
from typing import IO, Any

from console.front.http import Exchange
from tokens.errors import InvalidInput, Refusal, TooLarge
from tokens.uploads import SealedSpool

LONGEST_PAUSE_SECONDS = 10
LEAST_BYTES_A_SECOND = 1000
KEPT_IN_MEMORY = 256 * 1024


class Stalled(Refusal):
    status = 408


class Body:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._has_more = exchange, exchange.has_body
        self._seconds_waited = 0.0
        self.received = 0
        self.failure: Refusal | None = None

    async def read(self, most: int) -> bytes:
        """All of it, or else more than `most` bytes."""
        content = b""
        while self._has_more and len(content) <= most:
            content += await self.next_part()
        return content

    async def spool(self, most: int) -> IO[bytes]:
        """All of it. A large one waits on disk, encrypted."""
        beginning = await self.read(KEPT_IN_MEMORY)
        if not self._has_more:
            return io.BytesIO(beginning)
        spool = SealedSpool()
        try:
            spool.write(beginning)
            while self._has_more and self.received <= most:
                spool.write(await self.next_part())
            if self.received > most:
                raise TooLarge("too_large", "A body this large needs a Content-Length.")
        except BaseException:
            spool.close()
            raise
        spool.seek(0)
        return io.BufferedReader(spool)

    def as_it_arrives(self) -> IO[bytes]:
        """For a thread to read. If that fails, `failure` says why."""
        return io.BufferedReader(_ReadFromAThread(self))

    async def next_part(self) -> bytes:
        """Empty at the end."""
        while self._has_more:
            earned = min(0.0, self.received / LEAST_BYTES_A_SECOND - self._seconds_waited)
            began = monotonic()
            try:
                async with asyncio.timeout(LONGEST_PAUSE_SECONDS + earned):
                    message = await self._exchange.receive()
            except TimeoutError:
                self.failure = Stalled("body_timeout", "The body came too slowly, or stopped.")
                raise self.failure from None
            if message["type"] == "http.disconnect":
                self.failure = InvalidInput("incomplete_body", "The body broke off.")
                raise self.failure
            part: bytes = message.get("body", b"")
            self._seconds_waited += monotonic() - began
            self.received += len(part)
            is_whole = self.received == self._exchange.length
            self._has_more = message.get("more_body", False) and not is_whole
            if part:
                return part
        return b""


class _ReadFromAThread(io.RawIOBase):
    def __init__(self, body: Body) -> None:
        self._body, self._loop, self._rest = body, asyncio.get_running_loop(), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            part = asyncio.run_coroutine_threadsafe(self._body.next_part(), self._loop)
            try:
                self._rest = memoryview(part.result())
            except Refusal as failure:
                raise OSError(failure.message) from None
        taken, self._rest = self._rest[: len(buffer)], self._rest[len(buffer) :]
        buffer[: len(taken)] = taken
        return len(taken)
