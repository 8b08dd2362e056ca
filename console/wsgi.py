"""Rescind for a WSGI server of your own. `rescind serve` runs `console.rsgi` instead."""

import io
import os
from collections.abc import Iterable
from typing import Any

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "console.settings")
_django = get_wsgi_application()

from console import request_log  # noqa: E402
from console.forwarded_headers import Origins  # noqa: E402
from tokens.actions.journal.watching import keep_watching  # noqa: E402
from tokens.actions.usage.writing import keep_writing  # noqa: E402
from tokens.db.postgresql.connection import Connection  # noqa: E402
from tokens.lib.networks import FORWARDED  # noqa: E402
from tokens.lib.uploads import MAX_BODY  # noqa: E402

_origins = Origins()


def application(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
    Connection.serves_requests = True
    keep_watching()  # here, since a server may fork after it has imported us
    keep_writing()

    def header(name: str) -> str:
        return str(environ.get(f"HTTP_{name.upper().replace('-', '_')}", ""))

    origin = _origins.of(environ.get("REMOTE_ADDR", ""), environ["wsgi.url_scheme"], header)
    environ["REMOTE_ADDR"], environ["wsgi.url_scheme"] = origin.address, origin.scheme
    environ[FORWARDED] = origin.forwarded
    logged = request_log.LoggedRequest(
        environ["REQUEST_METHOD"], environ["PATH_INFO"], origin.request_id
    )

    def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
        logged.answered(int(status[:3]), environ.get("rescind.route"))
        request_log.flush()
        return start_response(status, [*headers, ("X-Request-Id", logged.id)])

    if header("transfer-encoding") and not _give_a_length(environ):
        start("413 Content Too Large", [("Content-Type", "text/plain")])
        return [b"A body this large needs a Content-Length.\n"]
    return _django(environ, start)


def _give_a_length(environ: dict[str, Any]) -> bool:
    """Django takes a body without a length for an empty one."""
    body = environ["wsgi.input"].read(MAX_BODY + 1)
    environ |= {"wsgi.input": io.BytesIO(body), "CONTENT_LENGTH": str(len(body))}
    return len(body) <= MAX_BODY
