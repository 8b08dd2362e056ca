"""Locking one client id at one address after too many wrong secrets, in this process's memory.

While it is locked the right secret is refused too, or guessing would go on as fast as before.
"""

import math
import threading
import time
from collections import OrderedDict

from django.conf import settings

from tokens.lib import networks

MAX_TRACKED = 100_000

# The count of wrong secrets and when it lapses, the soonest first. Unknown ids are never counted.
_failures: OrderedDict[tuple[str, str], tuple[int, float]] = OrderedDict()
_changing = threading.Lock()


def seconds_locked(client_id: str, address: str) -> int:
    """For how much longer. 0 if it is not locked."""
    if not (limit := settings.RESCIND_CLIENT_LOCK_FAILURES):
        return 0
    count, seconds_left = _current((client_id, networks.subscriber(address)))
    return math.ceil(seconds_left) if count >= limit else 0


def note_wrong_secret(client_id: str, address: str) -> None:
    if settings.RESCIND_CLIENT_LOCK_FAILURES:
        source = client_id, networks.subscriber(address)
        with _changing:
            lapses = time.monotonic() + settings.RESCIND_CLIENT_LOCK_SECONDS
            _failures[source] = _current(source)[0] + 1, lapses
            _failures.move_to_end(source)
            if len(_failures) > MAX_TRACKED:
                _failures.popitem(last=False)


def forget() -> None:
    _failures.clear()


def _current(source: tuple[str, str]) -> tuple[int, float]:
    count, lapses = _failures.get(source, (0, 0.0))
    seconds_left = lapses - time.monotonic()
    return (count, seconds_left) if seconds_left > 0 else (0, 0)
