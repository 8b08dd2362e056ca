"""Every request's id, its place in the latency metric and its line in the log."""

import asyncio
import itertools
import logging
import secrets
from collections import deque
from threading import Lock
from time import perf_counter

from django.conf import settings

from console.logs import request_id
from tokens.metrics import LATENCY
from tokens.oauth.routes import ROUTES

logger = logging.getLogger("rescind.requests")

_BY_PREFIX = {"/api/": "api", "/proxy/": "proxy", "/v1/": "management", "/x/": "management"}
_TOO_FREQUENT_TO_LOG = {*ROUTES, "/healthz", "/readyz"}
_TIMERS = {label: LATENCY.labels(label) for label in [*ROUTES, *_BY_PREFIX.values(), "console"]}
_not_yet_counted: dict[str, deque[float]] = {label: deque() for label in _TIMERS}
_flushing, _is_due = Lock(), False
_prefix, _numbers = secrets.token_hex(6), itertools.count()


class LoggedRequest:
    def __init__(self, method: str, path: str, given_id: str | None) -> None:
        self._method, self._path, self._began = method, path, perf_counter()
        self.id = given_id or f"{_prefix}-{next(_numbers):x}"
        request_id.set(self.id)

    def answered(self, status: int, route: str | None = None) -> None:
        """The log gets the route's pattern, never the path: that may hold a token or an id."""
        seconds, path = perf_counter() - self._began, self._path
        label = path if path in ROUTES else _entry_point(path)
        _not_yet_counted[label].append(seconds)
        if path not in _TOO_FREQUENT_TO_LOG or logger.isEnabledFor(logging.DEBUG):
            level = logging.INFO if settings.RESCIND_LOG_FORMAT == "json" else logging.DEBUG
            facts = {"status": status, "milliseconds": round(seconds * 1000, 1)}
            route = label if route is None else route
            logger.log(level, "%s %s %s", self._method, route, status, extra={"facts": facts})


def flush() -> None:
    """Add the durations of the requests answered since the last call to the metric."""
    with _flushing:
        for label, durations in _not_yet_counted.items():
            if durations:
                _TIMERS[label].observe_all([durations.popleft() for _ in range(len(durations))])


def flush_soon() -> None:
    """For an event loop. Requests that are answered together share one write."""
    global _is_due
    if not _is_due:
        _is_due = True
        asyncio.get_running_loop().call_later(0.002, _flush_as_due)


def _flush_as_due() -> None:
    global _is_due
    _is_due = False
    flush()


def _entry_point(path: str) -> str:
    return next((label for start, label in _BY_PREFIX.items() if path.startswith(start)), "console")
