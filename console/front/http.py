"""One request and its reply, between ASGI's terms and ours."""

import sys
from collections.abc import Awaitable, Callable, Sequence
from typing import IO, Any
from urllib.parse import unquote_to_bytes

from console import forwarded_headers
from console.request_log import LoggedRequest
from tokens.apigee.proxies import HEADERS_AS_SENT
from tokens.oauth.messages import Headers, Reply

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
RawHeaders = Sequence[tuple[bytes, bytes]]


class Exchange:
    def __init__(self, scope: Message, receive: Receive, send: Send) -> None:
        self._scope, self.receive, self._send = scope, receive, send
        self._headers = _joined(scope["headers"])
        self.method: str = scope["method"]
        self.path: str = scope["path"]
        self.query: str = scope["query_string"].decode("latin-1")
        self.origin = forwarded_headers.origin(scope["client"][0], scope["scheme"], self.header)
        self._logged = LoggedRequest(self.method, self.path, self.origin.request_id)
        is_chunked, length = b"transfer-encoding" in self._headers, self.header("content-length")
        self.length = int(length) if length.isdecimal() and not is_chunked else None
        # HTTP/2 needs neither header to send a body.
        may_be_unannounced = self.length is None and scope["http_version"] == "2"
        self.has_body = bool(self.length) or is_chunked or may_be_unannounced
        self.has_begun_reply = False

    def header(self, name: str) -> str:
        return self._headers.get(name.encode(), b"").decode("latin-1")

    def oauth_environ(self) -> dict[str, Any]:
        """The little that the OAuth endpoints read."""
        return {
            "REQUEST_METHOD": self.method,
            "QUERY_STRING": self.query,
            "REMOTE_ADDR": self.origin.address,
            "CONTENT_TYPE": self.header("content-type"),
            "HTTP_AUTHORIZATION": self.header("authorization"),
        }

    def wsgi_environ(self, body: IO[bytes], length: int) -> dict[str, Any]:
        headers = {name.decode(): value.decode("latin-1") for name, value in self._headers.items()}
        # WSGI spells `-` as `_`, so X_Forwarded_For would pass for X-Forwarded-For.
        environ: dict[str, Any] = {
            f"HTTP_{name.upper().replace('-', '_')}": value
            for name, value in headers.items()
            if "_" not in name and name not in {"content-type", "content-length"}
        }
        return environ | {
            **self.oauth_environ(),
            HEADERS_AS_SENT: headers,
            "PATH_INFO": unquote_to_bytes(self._scope["raw_path"]).decode("latin-1"),
            "CONTENT_LENGTH": str(length) if length or "content-length" in headers else "",
            "SERVER_NAME": self._scope["server"][0],
            "SERVER_PORT": str(self._scope["server"][1]),
            "SERVER_PROTOCOL": f"HTTP/{self._scope['http_version']}",
            "wsgi.url_scheme": self.origin.scheme,
            "wsgi.input": body,
            "wsgi.errors": sys.stderr,
        }

    async def reply(self, reply: Reply, more_headers: RawHeaders = ()) -> None:
        await self.begin_reply(reply.status, reply.headers, more_headers)
        await self.write(reply.body)

    def begin_reply(
        self, status: int, headers: Headers, more_headers: RawHeaders = (), route: str | None = None
    ) -> Awaitable[None]:
        self.has_begun_reply = True
        self._logged.answered(status, route)
        raw = [(name.encode(), value.encode("latin-1")) for name, value in headers]
        raw += [*more_headers, (b"x-request-id", self._logged.id.encode())]
        return self._send({"type": "http.response.start", "status": status, "headers": raw})

    def write(self, content: bytes, *, more: bool = False) -> Awaitable[None]:
        """It waits while the caller is not reading."""
        return self._send({"type": "http.response.body", "body": content, "more_body": more})

    async def wait_for_disconnect(self) -> None:
        while (await self.receive())["type"] != "http.disconnect":
            pass


def _joined(pairs: RawHeaders) -> dict[bytes, bytes]:
    """A repeated header becomes one list, so that two Authorization headers are both refused."""
    headers = dict(pairs)
    if len(headers) < len(pairs):
        values: dict[bytes, list[bytes]] = {}
        for name, value in pairs:
            values.setdefault(name, []).append(value)
        headers = {n: (b"; " if n == b"cookie" else b",").join(v) for n, v in values.items()}
    return headers
