"""The process that runs Django behind the front.

A request gets a thread only once its body has arrived, and a long reply gives the thread back
between its parts. So no thread waits for a caller who is slow to send or to read.
"""

import asyncio
import io
import logging
import os
import signal
import socket
import sys
from collections import defaultdict
from contextlib import ExitStack, closing, suppress
from functools import partial
from threading import BoundedSemaphore
from typing import IO, Any

import uvloop
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.http.request import split_domain_port

from console.front import frames
from console.front.threads import Threads
from console.logs import request_id
from tokens.actions.journal import watching
from tokens.actions.usage import writing
from tokens.apigee.proxies import SLOW_FLOW
from tokens.db.postgresql.connection import Connection
from tokens.db.postgresql.heartbeat import keep_confirming_the_primary
from tokens.errors import Overloaded
from tokens.lib.uploads import MAX_BODY, SealedSpool

logger = logging.getLogger(__name__)

CLIENTS_PATHS = ("/oauth/", "/proxy/", "/ssf/")
KEPT_IN_MEMORY = 256 * 1024
MOST_BODIES_ON_DISK = 64  # a gigabyte at worst, which anybody may send
PART_SIZE = 64 * 1024


def main(control: socket.socket, fronts_end: socket.socket, threads: int) -> None:
    fronts_end.close()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    Connection.serves_requests = True
    watching.keep_watching()
    writing.keep_writing()
    uvloop.run(Server(threads).serve(control))
    writing.write_waiting()
    os._exit(0)  # without waiting for threads whose replies nobody can receive


class Server:
    def __init__(self, threads: int) -> None:
        self._django = get_wsgi_application()
        # Apart, so that a revocation never waits behind a flood of refreshes, or a slow upload.
        self._for_clients = Threads("clients", threads)
        self._for_operators = Threads("operators", threads)
        self._for_uploads = Threads("uploads", threads)
        # Each flow with a script or a callout has its own, so that one which hangs waits alone.
        self._for_slow_flows: dict[str, Threads] = defaultdict(lambda: Threads("flow", threads))
        self._room_on_disk = BoundedSemaphore(MOST_BODIES_ON_DISK)

    async def serve(self, control: socket.socket) -> None:
        tasks = {asyncio.create_task(keep_confirming_the_primary())}
        front_has_ended = asyncio.Event()

        def accept() -> None:
            message, descriptors, *_ = socket.recv_fds(control, 1, 1)
            if not message:
                front_has_ended.set()
            for descriptor in descriptors:
                tasks.add(task := asyncio.create_task(self._handle(descriptor)))
                task.add_done_callback(tasks.discard)

        asyncio.get_running_loop().add_reader(control, accept)
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, front_has_ended.set)
        await front_has_ended.wait()

    async def _handle(self, descriptor: int) -> None:
        reader, writer = await asyncio.open_unix_connection(sock=socket.socket(fileno=descriptor))
        with closing(writer), suppress(EOFError, ConnectionError):
            try:
                await self._answer(reader, writer)
            except Overloaded:
                frames.write_head(writer, {"is_overloaded": True})
            # Closing with a refused body unread would reset the socket, and lose the reply.
            while await reader.read(PART_SIZE):
                pass

    async def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        environ = await frames.read_head(reader)
        request_id.set(environ["rescind.request_id"])
        body: IO[bytes]
        with ExitStack() as held:
            if int(environ["CONTENT_LENGTH"] or 0) > MAX_BODY:
                # Django reads so much only from a caller whom it knows, so it has to look first.
                threads = self._for_uploads
                body = held.enter_context(io.BufferedReader(_AsItArrives(reader)))
            else:
                threads, body = self._threads_for(environ), await self._spool(reader, held)
                environ["CONTENT_LENGTH"] = str(body.seek(0, os.SEEK_END))
                body.seek(0)
            environ |= {"wsgi.input": body, "wsgi.errors": sys.stderr}
            first_try = environ | {SLOW_FLOW: None} if threads is self._for_clients else environ
            response = await threads.begin(partial(Response, self._django, first_try))
            if flow := first_try.get(SLOW_FLOW):
                body.seek(0)
                response = await self._for_slow_flows[flow].begin(partial(self._once, environ))
        try:
            frames.write_head(writer, response.head)
            frames.write(writer, response.first_part)
            while response.is_open:
                await writer.drain()
                frames.write(writer, await threads.run(response.next_part))
            frames.write(writer, b"")
        finally:
            if response.is_open:
                await threads.run(response.close)

    async def _spool(self, reader: asyncio.StreamReader, held: ExitStack) -> IO[bytes]:
        """A large body waits on disk, encrypted, until `held` is closed."""
        beginning = b""
        while len(beginning) <= KEPT_IN_MEMORY:
            if not (part := await frames.read(reader)):
                return io.BytesIO(beginning)
            beginning += part
        if not self._room_on_disk.acquire(blocking=False):
            raise Overloaded
        held.callback(self._room_on_disk.release)
        spool = held.enter_context(SealedSpool())
        spool.write(beginning)
        while part := await frames.read(reader):
            spool.write(part)
        return io.BufferedReader(spool)

    def _once(self, environ: dict[str, Any]) -> "Response":
        """There may be many flows, so their threads keep no database connection."""
        with closing(connection):
            return Response(self._django, environ)

    def _threads_for(self, environ: dict[str, Any]) -> Threads:
        is_proxy_host = split_domain_port(environ["HTTP_HOST"])[0] in settings.RESCIND_PROXY_HOSTS
        is_a_clients = is_proxy_host or environ["PATH_INFO"].startswith(CLIENTS_PATHS)
        return self._for_clients if is_a_clients else self._for_operators


class Response:
    """Django's reply, in parts. Make it, and take each part, on a thread."""

    def __init__(self, django: Any, environ: dict[str, Any]) -> None:
        self.head: dict[str, Any] = {}
        self._response = django(environ, self._start)
        self._chunks, self.is_open = iter(self._response), True
        self.first_part = self.next_part()
        self.head |= {"is_long": self.is_open, "route": environ.get("rescind.route")}

    def next_part(self) -> bytes:
        part = bytearray()
        for chunk in self._chunks:
            part += chunk
            if self._response.streaming and len(part) >= PART_SIZE:
                return bytes(part)
        self.close()
        return bytes(part)

    def close(self) -> None:
        self.is_open = False
        self._response.close()

    def _start(self, status: str, headers: list[tuple[str, str]]) -> None:
        self.head |= {"status": int(status[:3]), "headers": headers}


class _AsItArrives(io.RawIOBase):
    """A body that a thread reads while the event loop receives it."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self._reader, self._loop, self._rest = reader, asyncio.get_running_loop(), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            part = asyncio.run_coroutine_threadsafe(frames.read(self._reader), self._loop)
            try:
                self._rest = memoryview(part.result())
            except EOFError:
                raise OSError("The body broke off.") from None
        taken, self._rest = self._rest[: len(buffer)], self._rest[len(buffer) :]
        buffer[: len(taken)] = taken
        return len(taken)
