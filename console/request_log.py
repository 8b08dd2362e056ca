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

_DOORS = {"/api/": "api", "/proxy/": "proxy", "/v1/": "management", "/x/": "management"}
_TOO_FREQUENT_TO_LOG = {*ROUTES, "/healthz", "/readyz"}
_TIMERS = {door: LATENCY.labels(door) for door in [*ROUTES, *_DOORS.values(), "console"]}
_not_yet_counted: dict[str, deque[float]] = {door: deque() for door in _TIMERS}
_flushing = Lock()
_prefix, _numbers = secrets.token_hex(6), itertools.count()


class LoggedRequest:
    def __init__(self, method: str, path: str, given_id: str | None) -> None:
        self._method, self._path, self._began = method, path, perf_counter()
        self.id = given_id or f"{_prefix}-{next(_numbers):x}"
        request_id.set(self.id)

    def answered(self, status: int, route: str | None = None) -> None:
        """The log gets the route's pattern, never the path: that may hold a token or an id."""
        seconds, path = perf_counter() - self._began, self._path
        door = path if path in ROUTES else _door(path)
        _not_yet_counted[door].append(seconds)
        if path not in _TOO_FREQUENT_TO_LOG or logger.isEnabledFor(logging.DEBUG):
            level = logging.INFO if settings.RESCIND_LOG_FORMAT == "json" else logging.DEBUG
            facts = {"status": status, "milliseconds": round(seconds * 1000, 1)}
            route = door if route is None else route
            logger.log(level, "%s %s %s", self._method, route, status, extra={"facts": facts})


def flush() -> None:
    """Add the durations of the requests answered since the last call to the metric."""
    with _flushing:
        for door, durations in _not_yet_counted.items():
            if durations:
                _TIMERS[door].observe_all([durations.popleft() for _ in range(len(durations))])


async def keep_flushing() -> None:
    while True:
        await asyncio.sleep(0.1)
        flush()


def _door(path: str) -> str:
    return next((door for start, door in _DOORS.items() if path.startswith(start)), "console")
