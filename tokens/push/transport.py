"""One POST to an address that has been checked. It follows no redirect, and has a deadline."""

import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from http.client import HTTPConnection

from tokens.lib import addresses

SECONDS = 5
MAX_REPLY = 4096


def post(url: str, body: bytes, headers: dict[str, str]) -> tuple[int, bytes]:
    """The status, and the start of an error's body.

    It raises InvalidInput for a forbidden address, and OSError or HTTPException on failure.
    """
    target = addresses.resolve(url)
    with (
        closing(HTTPConnection(target.host, target.port)) as connection,
        _connect(target) as link,
        _deadline(link),
    ):
        connection.sock = link
        if target.is_tls:
            connection.default_port = 443
            connection.sock = _tls().wrap_socket(link, server_hostname=target.host)
        connection.request("POST", target.path, body, headers)
        with connection.getresponse() as reply:
            return reply.status, reply.read(MAX_REPLY) if reply.status >= 400 else b""


@cache  # it reads every trusted certificate
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def _connect(target: addresses.Target) -> socket.socket:
    *others, last = target.addresses[:3]
    for address in others:
        with suppress(OSError):
            return socket.create_connection((address, target.port), SECONDS)
    return socket.create_connection((last, target.port), SECONDS)


@contextmanager
def _deadline(link: socket.socket) -> Iterator[None]:
    """A timeout applies to each read, and a receiver could send one byte after another."""
    passed = threading.Event()

    def cut() -> None:
        passed.set()
        with suppress(OSError):
            handle.shutdown(socket.SHUT_RDWR)

    with link.dup() as handle:  # TLS takes the original over
        timer = threading.Timer(SECONDS, cut)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            if passed.is_set():
                raise TimeoutError
