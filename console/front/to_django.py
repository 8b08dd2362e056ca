"""Passing a request to Django, which has a process of its own.

In the same process, every page and export would take the interpreter away from checks.
"""

import asyncio
import logging
import multiprocessing
import socket
from contextlib import closing, suppress
from functools import partial

from console.front import django_start, frames
from console.front.bodies import Body
from console.front.http import Exchange
from console.front.pipes import pipe_to
from tokens.errors import Overloaded, Refusal, Unavailable
from tokens.exports.csv_files import last_line_of_a_broken_export
from tokens.oauth.messages import Reply

logger = logging.getLogger(__name__)


class Django:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._start(method=None)

    async def answer(self, exchange: Exchange, body: Body) -> None:
        reader, writer = await asyncio.open_unix_connection(sock=await self._new_socket())
        frames.write_head(writer, exchange.wsgi_environ())
        # Meanwhile, since Django may refuse a large body unread.
        sending = asyncio.create_task(_send_body(body, writer))
        try:
            await _relay_reply(reader, exchange, body)
        except (EOFError, ConnectionError):
            cause = "The server was interrupted. Check whether the request took effect."
            raise body.failure or Unavailable("unavailable", cause) from None
        finally:
            sending.cancel()
            writer.close()

    def _start(self, method: str | None) -> None:
        """Each request's socket is handed over on `_control`, whose closing ends the process."""
        self._control, theirs = socket.socketpair()
        self._control.setblocking(False)
        self._process = multiprocessing.get_context(method).Process(  # type: ignore[attr-defined]
            target=django_start.main, args=(theirs, self._control, self._threads), daemon=True
        )
        with closing(theirs):
            self._process.start()

    async def _new_socket(self) -> socket.socket:
        if not self._process.is_alive():
            logger.error("Django's process has stopped, and is being started again.")
            self._control.close()
            self._start(method="spawn")  # a process that has threads must not fork
        ours, theirs = socket.socketpair()
        with closing(theirs):
            for _ in range(100):
                with suppress(OSError):  # Django is behind with taking them, or has just died
                    socket.send_fds(self._control, [b"."], [theirs.fileno()])
                    return ours
                await asyncio.sleep(0.01)
        ours.close()
        raise Overloaded


async def _send_body(body: Body, writer: asyncio.StreamWriter) -> None:
    with suppress(ConnectionError):
        try:
            while part := await body.next_part():
                frames.write(writer, part)
                await writer.drain()
            frames.write(writer, b"")
        except Refusal:
            writer.write_eof()  # without the empty part, Django does not take the body for whole


async def _relay_reply(reader: asyncio.StreamReader, exchange: Exchange, body: Body) -> None:
    head = await frames.read_head(reader)
    if refusal := body.failure or (Overloaded() if head.get("is_overloaded") else None):
        raise refusal
    status, headers = head["status"], list(map(tuple, head["headers"]))
    part = await frames.read(reader)
    if not head["is_long"] or exchange.method == "HEAD":
        exchange.reply(Reply(status, headers, part), route=head["route"])
        return
    reply_from = partial(exchange.reply_from_file, status, headers, route=head["route"])
    async with pipe_to(reply_from) as pipe:
        while part:
            await pipe.write(part)
            try:
                part = await frames.read(reader)
            except (EOFError, ConnectionError):
                # The caller sees an orderly end, and half a CSV file looks like a whole one.
                if dict(headers).get("Content-Type", "").startswith("text/csv"):
                    await pipe.write(last_line_of_a_broken_export().encode())
                raise
