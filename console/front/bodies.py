"""Reading a request's body on the event loop, where a slow sender holds up nobody else."""

from collections.abc import AsyncIterator
from time import monotonic

from granian.rsgi import ProtocolClosed

from console.front.http import Exchange
from tokens.errors import InvalidInput, Refusal, TooLarge
from tokens.lib.timeouts import Timeout
from tokens.lib.uploads import MAX_BODY

LONGEST_PAUSE_SECONDS = 10
LEAST_BYTES_A_SECOND = 1000
READ_AT_ONCE = 8 * 1024


class Stalled(Refusal):
    status = 408


class Body:
    failure: Refusal | None = None
    _parts: AsyncIterator[bytes] | None = None
    _read_ahead, _received, _seconds_waited = b"", 0, 0.0

    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._length = exchange, exchange.length
        self._has_more = self._length != 0

    async def peek(self, most: int) -> bytes:
        """All of it, or else more than `most` bytes. `next_part` will give them again."""
        while self._has_more and len(self._read_ahead) <= most:
            self._read_ahead += await self._receive()
        return self._read_ahead

    async def next_part(self) -> bytes:
        """Empty at the end."""
        part, self._read_ahead = self._read_ahead, b""
        return part or (await self._receive() if self._has_more else b"")

    async def _receive(self) -> bytes:
        try:
            if self._length and self._length <= READ_AT_ONCE:
                self._has_more = False
                with Timeout(LONGEST_PAUSE_SECONDS):
                    return await self._exchange.protocol()
            return await self._receive_a_part()
        except TimeoutError:
            self.failure = Stalled("body_timeout", "The body came too slowly, or stopped.")
        except (EOFError, ProtocolClosed):
            self.failure = InvalidInput("incomplete_body", "The body broke off.")
        except TooLarge as refusal:
            self.failure = refusal
        raise self.failure

    async def _receive_a_part(self) -> bytes:
        owed = max(0.0, self._seconds_waited - self._received / LEAST_BYTES_A_SECOND)
        began, empty_parts = monotonic(), 0
        with Timeout(LONGEST_PAUSE_SECONDS - owed):
            while (part := await self._granians_next_part()) == b"":
                empty_parts += 1
        self._seconds_waited += monotonic() - began
        if part is None:
            # Granian ends every body with an empty part, and tells of a lost connection by another.
            is_chunked = self._length is None and self._exchange.scope.http_version != "2"
            if self._length not in (None, self._received) or (is_chunked and empty_parts > 1):
                raise EOFError
            self._has_more = False
            return b""
        self._received += len(part)
        if self._length is None and self._received > MAX_BODY:
            raise TooLarge("too_large", "A body this large needs a Content-Length.")
        return part

    async def _granians_next_part(self) -> bytes | None:
        self._parts = self._parts or aiter(self._exchange.protocol)
        try:
            # With a default, `anext` crashes Python 3.11 on an iterator that ends as this one does.
            return await anext(self._parts)
        except StopAsyncIteration:
            return None
