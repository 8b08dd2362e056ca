"""One request to an address that has been checked. It follows no redirect, and has a deadline."""

import socket
import ssl
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cache
from http.client import HTTPConnection, HTTPException
from time import monotonic
from typing import NamedTuple

from tokens.lib import addresses

SECONDS = 5.0
FAILURES = {
    TimeoutError: "No answer in time",
    ConnectionRefusedError: "Connection refused",
    ssl.SSLCertVerificationError: "Its certificate is not valid",
    ssl.SSLError: "TLS failed",
    OSError: "The connection failed",
    HTTPException: "Its answer is not HTTP",
}


class Answer(NamedTuple):
    status: int
    headers: list[tuple[str, str]]
    body: bytes


class Failed(Exception):
    """It says why in our own words."""


def send(
    method: str,
    target: addresses.Target,
    body: bytes | None,
    headers: Mapping[str, str],
    *,
    read: Callable[[int], int],
    seconds: float | None = None,
) -> Answer:
    """`read` takes the status, and says how many bytes of the answer's body to read at most."""
    end = monotonic() + (seconds or SECONDS)
    try:
        with (
            closing(HTTPConnection(target.host, target.port)) as connection,
            _connect(target, seconds or SECONDS) as link,
            _deadline(link, end - monotonic()),
        ):
            connection.sock = link
            if target.is_tls:
                connection.default_port = 443
                connection.sock = _tls().wrap_socket(link, server_hostname=target.host)
            connection.request(method, target.path, body, headers)
            with connection.getresponse() as reply:
                most = read(reply.status)
                return Answer(reply.status, reply.getheaders(), reply.read(most) if most else b"")
    except (OSError, HTTPException) as error:
        raise Failed(next(v for kind, v in FAILURES.items() if isinstance(error, kind))) from None


@cache  # it reads every trusted certificate
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def _connect(target: addresses.Target, seconds: float) -> socket.socket:
    *others, last = tried = target.addresses[:3]
    for address in others:
        with suppress(OSError):
            return socket.create_connection((address, target.port), seconds / len(tried))
    return socket.create_connection((last, target.port), seconds / len(tried))


@contextmanager
def _deadline(link: socket.socket, seconds: float) -> Iterator[None]:
    """A timeout applies to each read, and a server could send one byte after another."""
    passed = threading.Event()
    link.settimeout(seconds + 1)

    def cut() -> None:
        passed.set()
        with suppress(OSError):
            handle.shutdown(socket.SHUT_RDWR)

    with link.dup() as handle:  # TLS takes the original over
        timer = threading.Timer(seconds, cut)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            if passed.is_set():
                raise TimeoutError
