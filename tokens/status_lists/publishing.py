"""Signed lists. A list expires `ttl` after it was read from the store, wherever it is kept."""

import threading
from functools import lru_cache

from django.conf import settings

from tokens.actions.issuing.signing import sign
from tokens.db import clock
from tokens.errors import NotFound
from tokens.queries import status_lists
from tokens.queries.audit import latest_change
from tokens.queries.signing import current_key
from tokens.status_lists.encoding import encode

MEDIA_TYPE = "statuslist+jwt"
SHARED_FOR_SECONDS = 2

# Anyone may ask, and a list reads up to a million rows: so one at a time, and briefly shared.
_building = threading.Lock()
_latest: dict[int, tuple[int, str]] = {}  # by number: when it was last asked for, and the list


def signed_list(number: int) -> str:
    if not status_lists.exists(number):
        raise NotFound("unknown_status_list", "There is no such status list.")
    # Read before the lock, so that those who wait together share one list however slow it is.
    now = int(clock.now().timestamp())
    moment = now // SHARED_FOR_SECONDS, latest_change(), str(current_key())
    # Waiting takes a thread from verification, so the last list serves while another is built.
    asked_at, last = _latest.get(number, (0, ""))
    if _building.locked() and now - asked_at < settings.RESCIND_STATUS_LIST_TTL / 2:
        return last
    with _building:
        _latest[number] = now, (signed := _build(number, *moment))
    return signed


@lru_cache(maxsize=32)
def _build(number: int, *moment: object) -> str:
    read_at, ttl = int(clock.now().timestamp()), settings.RESCIND_STATUS_LIST_TTL
    claims = {
        "iss": settings.RESCIND_PUBLIC_URL,
        "sub": status_lists.address(number),
        "iat": read_at,
        "exp": read_at + ttl,
        "ttl": ttl,
        "status_list": encode(status_lists.statuses(number)),
    }
    return sign(MEDIA_TYPE, claims)
