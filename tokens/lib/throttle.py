"""Counting failed authentications, in this process's memory.

A client or an API key is answered with 429 only when it is wrong, so no stranger locks one out.
"""

import time
from collections import Counter

from django.conf import settings

from tokens.errors import Throttled

WINDOW_SECONDS = 60
MAX_TRACKED = 50_000

_failures: Counter[int] = Counter()
_window_began = time.monotonic()


def note_failure(*source: object) -> None:
    """It raises Throttled once this source has failed too often within the window."""
    if time.monotonic() - _window_began > WINDOW_SECONDS or len(_failures) > MAX_TRACKED:
        forget()
    _failures[hash(source)] += 1
    if is_over_the_limit(*source):
        raise Throttled("too_many_failures", "Too many failed attempts. Wait a minute.")


def is_over_the_limit(*source: object) -> bool:
    is_current = time.monotonic() - _window_began <= WINDOW_SECONDS
    return is_current and _failures[hash(source)] > settings.RESCIND_AUTH_FAILURES_PER_MINUTE


def forget() -> None:
    global _window_began
    _window_began = time.monotonic()
    _failures.clear()
