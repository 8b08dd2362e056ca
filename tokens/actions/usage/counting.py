"""Counting uses in this process's memory. It never waits for the database, and never fails."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import time
from typing import Any

from django.conf import settings

from tokens import metrics

MOST_WAITING = 200_000  # about 60 MB

# By a row id and an address: accepted, refused, and the times of the first and the last accepted
# use and of the last refused one. Lists, because every check passes through here.
Tallies = dict[tuple[int, str], list[Any]]


@dataclass
class Uses:
    tokens: Tallies = field(default_factory=dict)
    keys: Tallies = field(default_factory=dict)
    checks: Tallies = field(default_factory=dict)  # of a key's tokens together, with no address
    dropped: int = 0
    missed_at: float | None = None  # of the last use that was dropped, or met recording off


_waiting, _changing = Uses(), threading.Lock()
_is_a_trial = ContextVar("is_a_trial", default=False)


def note_check(token_id: int, key_id: int, address: str, *, accepted: bool) -> None:
    """`address` is the bearer's, or empty if that is not known."""
    with _changing:
        if _add(_waiting.tokens, token_id, address, accepted):
            _add(_waiting.checks, key_id, "", accepted)


def note_spending(token_id: int, address: str, *, accepted: bool) -> None:
    """Of a refresh token or a code."""
    with _changing:
        _add(_waiting.tokens, token_id, address, accepted)


def note_key(key_id: int, address: str, *, accepted: bool) -> None:
    with _changing:
        _add(_waiting.keys, key_id, address, accepted)


def take_waiting() -> Uses:
    global _waiting
    with _changing:
        taken, _waiting = _waiting, Uses()
    return taken


@contextmanager
def not_counted() -> Iterator[None]:
    mark = _is_a_trial.set(True)
    try:
        yield
    finally:
        _is_a_trial.reset(mark)


def _add(tallies: Tallies, pk: int, address: str, accepted: bool) -> bool:
    now = time()
    if _is_a_trial.get():
        return False
    if (tally := tallies.get((pk, address))) is None:
        if settings.RESCIND_USAGE == "off":
            _waiting.missed_at = now
            return False
        if len(tallies) >= MOST_WAITING:
            _waiting.dropped, _waiting.missed_at = _waiting.dropped + 1, now
            metrics.USAGE_DROPPED.inc()
            return False
        tally = tallies[pk, address] = [0, 0, None, None, None]
    if accepted:
        tally[0], tally[2], tally[3] = tally[0] + 1, tally[2] or now, now
    else:
        tally[1], tally[4] = tally[1] + 1, now
    return True
