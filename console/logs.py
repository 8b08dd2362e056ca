"""Log formats. They mask credentials, whichever library wrote the line."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

from django.http import HttpRequest

from tokens.lib.credentials import redact
from tokens.lib.timestamps import to_iso

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class TextFormatter(logging.Formatter):
    def __init__(self, *args: object) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        _hide_path(record)
        return redact(super().format(record)) + (f" [{own}]" if (own := request_id.get()) else "")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        _hide_path(record)
        line = {
            "time": to_iso(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": redact(record.getMessage()),
            "request_id": request_id.get(),
            "exception": redact(self.formatException(record.exc_info)) if record.exc_info else None,
            **getattr(record, "facts", {}),
        }
        return json.dumps({name: value for name, value in line.items() if value is not None})


def _hide_path(record: logging.LogRecord) -> None:
    """Django names a failed request by its path, which may hold a token of any shape."""
    request = getattr(record, "request", None)
    if isinstance(request, HttpRequest) and isinstance(record.args, tuple):
        path = request.path.encode("unicode_escape").decode()  # as Django writes it
        route = request.resolver_match.route if request.resolver_match else "(no route)"
        record.args = tuple(route if each == path else each for each in record.args)
