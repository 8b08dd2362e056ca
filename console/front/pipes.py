"""Sending a long reply no faster than its caller reads it.

Granian would queue a streamed reply in memory without limit. A file it reads only as fast as it
can send, so the reply goes through a named pipe.
"""

import asyncio
import errno
import os
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from tokens.lib.timeouts import Timeout

SECONDS_TO_OPEN = 10


class Pipe:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    async def write(self, content: bytes) -> None:
        """It raises BrokenPipeError once the caller has left."""
        rest = memoryview(content)
        while rest:
            try:
                rest = rest[os.write(self._descriptor, rest) :]
            except BlockingIOError:
                await self._has_room()

    async def _has_room(self) -> None:
        loop, writable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_writer(self._descriptor, writable.set)
        try:
            await writable.wait()
        finally:
            loop.remove_writer(self._descriptor)


@asynccontextmanager
async def pipe_to(reader: Callable[[str], None]) -> AsyncIterator[Pipe]:
    """`reader` is given the path to open. If it never does, that too is a BrokenPipeError."""
    with tempfile.TemporaryDirectory(prefix="rescind-reply-") as folder:
        os.mkfifo(path := str(Path(folder, "pipe")), 0o600)
        reader(path)
        descriptor = await _open_once_read(path)
    try:
        yield Pipe(descriptor)
    finally:
        os.close(descriptor)


async def _open_once_read(path: str) -> int:
    with suppress(TimeoutError), Timeout(SECONDS_TO_OPEN):
        while True:
            try:
                return os.open(path, os.O_WRONLY | os.O_NONBLOCK)
            except OSError as error:
                if error.errno != errno.ENXIO:
                    raise
            await asyncio.sleep(0.002)
    raise BrokenPipeError
