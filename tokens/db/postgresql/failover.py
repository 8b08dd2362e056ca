"""Which server the database's address leads to, as far as this process knows.

Every new connection is evidence. A connection is used only while recent evidence names its server,
so after a failover the process leaves the old primary even if that still answers.
"""

import math
from datetime import datetime
from time import monotonic

TRUSTED_FOR_SECONDS = 10
GIVEN_UP_FOR_SECONDS = 1

# A server is known by the microsecond at which it started.
_latest: tuple[datetime | None, float] = (None, -math.inf)
_timed_out_at = -math.inf


def note_reached(server: datetime) -> None:
    global _latest
    _latest = server, monotonic()


def is_current(server: datetime | None) -> bool:
    latest, reached_at = _latest
    return server == latest and monotonic() - reached_at < TRUSTED_FOR_SECONDS


def note_timeout() -> None:
    global _timed_out_at
    _timed_out_at = monotonic()


def has_just_timed_out() -> bool:
    """Requests that queued behind one that timed out should not each wait as long again."""
    return monotonic() - _timed_out_at < GIVEN_UP_FOR_SECONDS
