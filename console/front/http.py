"""One request and its reply, between the terms of Granian's RSGI and ours."""

from typing import Any

from granian.rsgi import HTTPProtocol, Scope

from console.forwarded_headers import Origins
from console.request_log import LoggedRequest
from tokens.apigee.proxies import HEADERS_AS_SENT
from tokens.lib.networks import FORWARDED
from tokens.oauth.messages import Headers, Reply


class Exchange:
    def __init__(self, scope: Scope, protocol: HTTPProtocol, origins: Origins) -> None:
        self.scope, self.protocol = scope, protocol
        self._headers: Any = scope.headers
        self.method, self.path, self.query = scope.method, scope.path, scope.query_string
        self.origin = origins.of(_address(scope.client), scope.scheme, self._header_of_a_proxy)
        self.host = self.header("host") or scope.authority or ""
        self._logged = LoggedRequest(self.method, self.path, self.origin.request_id)
        self.is_answered = False

    def header(self, name: str) -> str:
        """A repeated one is joined, so that two Authorization headers are both refused."""
        return ",".join(self._headers.get_all(name))

    def _header_of_a_proxy(self, name: str) -> str:
        """Granian hides a value that is not ASCII, which must not pass for no header at all."""
        return self.header(name) or ("?" if name in self._headers else "")

    @property
    def length(self) -> int | None:
        """Of the body. None if only its end will tell."""
        if "transfer-encoding" in self._headers:
            return None
        if (announced := self._headers.get("content-length", "")).isdecimal():
            return int(announced)
        return None if self.scope.http_version == "2" else 0

    def oauth_environ(self) -> dict[str, Any]:
        """The little that the OAuth endpoints read."""
        return {
            "REQUEST_METHOD": self.method,
            "QUERY_STRING": self.query,
            "REMOTE_ADDR": self.origin.address,
            FORWARDED: self.origin.forwarded,
            "CONTENT_TYPE": self._headers.get("content-type", ""),
            "HTTP_AUTHORIZATION": self.header("authorization"),
        }

    def wsgi_environ(self) -> dict[str, Any]:
        headers = {name: self.header(name) for name in self._headers}
        headers |= {"host": self.host, "cookie": "; ".join(self._headers.get_all("cookie"))}
        # WSGI spells `-` as `_`, so X_Forwarded_For would pass for X-Forwarded-For.
        environ: dict[str, Any] = {
            f"HTTP_{name.upper().replace('-', '_')}": value
            for name, value in headers.items()
            if "_" not in name and name not in {"content-type", "content-length"}
        }
        return environ | {
            **self.oauth_environ(),
            HEADERS_AS_SENT: headers,
            "QUERY_STRING": self.query.encode().decode("latin-1"),
            "PATH_INFO": self.path.encode().decode("latin-1"),
            "CONTENT_LENGTH": str(self.length or ""),
            "SERVER_NAME": _address(self.scope.server),
            "SERVER_PORT": self.scope.server.rpartition(":")[2],
            "wsgi.url_scheme": self.origin.scheme,
            "rescind.request_id": self._logged.id,
        }

    def reply(self, reply: Reply, more_headers: Headers = (), route: str | None = None) -> None:
        headers = self._finish(reply.status, [*reply.headers, *more_headers], route)
        self.protocol.response_bytes(reply.status, headers, reply.body)

    def reply_from_file(self, status: int, headers: Headers, path: str, route: str | None) -> None:
        self.protocol.response_file(status, self._finish(status, list(headers), route), path)

    def _finish(
        self, status: int, headers: list[tuple[str, str]], route: str | None
    ) -> list[tuple[str, str]]:
        self.is_answered = True
        self._logged.answered(status, route)
        headers.append(("X-Request-Id", self._logged.id))
        return headers


def _address(with_port: str) -> str:
    return with_port.rpartition(":")[0].strip("[]")
