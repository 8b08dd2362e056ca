"""Made-up usage for the demo's tokens, from addresses that are reserved for examples."""

import random
from collections import Counter
from datetime import datetime, timedelta

from django.db.models import F

from tokens.db import usage_rows
from tokens.lib import networks
from tokens.models import App, HourlyChecks, Key, Kind, Recording, Token
from tokens.queries.usage import hour_of

MOST_USED = 20_000
ADDRESSES = [
    *(f"{start}.{number}" for start in ("192.0.2", "198.51.100") for number in range(1, 255)),
    *(f"2001:db8::{number:x}" for number in range(1, 100)),
]
THIEF = "203.0.113.9"  # who has a few tokens of many apps
SHARE_STOLEN = 0.002


def add_usage(now: datetime, span: timedelta) -> None:
    Recording.objects.update(since=now - 2 * span)
    for model in (App, Key):
        model.objects.update(created_at=now - 2 * span)
    tokens = Token.objects.filter(kind=Kind.ACCESS)
    step = tokens.count() // MOST_USED * 2 + 3  # odd, since apps take turns by pairs
    columns = ("pk", "key_id", "issued_at", "expires_at", "revoked_at")
    uses, addresses, checks = [], [], Counter[tuple[int, int, bool]]()
    chosen = tokens.annotate(turn=F("pk") % step).filter(turn=1)
    for pk, key_id, issued, expires, revoked in chosen.values_list(*columns):
        end = min(filter(None, [expires, revoked, now]))
        last, count = end - (end - issued) * random.random() ** 4, random.randint(1, 400)
        refused = random.randint(1, 20) if revoked else 0
        times = issued.timestamp(), last.timestamp(), revoked and revoked.timestamp()
        uses.append((pk, count, refused, *times))
        seen = {random.choice(ADDRESSES), *([THIEF] if random.random() < SHARE_STOLEN else [])}
        addresses += [(pk, _hex(address), last.timestamp()) for address in seen]
        checks[key_id, hour_of(issued + (last - issued) * random.random()) // 6 * 6, True] += count
        checks[key_id, hour_of(end) // 6 * 6, False] += refused
    usage_rows.add_uses(Token, uses)
    usage_rows.add_addresses(Token, addresses)
    _add_keys(checks, now, span)


def _add_keys(checks: Counter[tuple[int, int, bool]], now: datetime, span: timedelta) -> None:
    hours = {(key_id, hour) for key_id, hour, _ in checks}
    HourlyChecks.objects.bulk_create(
        (
            HourlyChecks(
                key_id=key_id,
                hour=hour,
                accepted=checks[key_id, hour, True],
                refused=checks[key_id, hour, False],
            )
            for key_id, hour in hours
        ),
        ignore_conflicts=True,
    )
    lasts = {key_id: now.timestamp() - random.randrange(3600) for key_id, _ in hours}
    first = (now - span).timestamp()
    usage_rows.add_uses(
        Key, [(pk, random.randint(50, 5000), 0, first, last, None) for pk, last in lasts.items()]
    )
    usage_rows.add_addresses(
        Key, [(pk, _hex(random.choice(ADDRESSES)), last) for pk, last in lasts.items()]
    )


def _hex(address: str) -> str:
    return (networks.packed(address) or b"").hex()
