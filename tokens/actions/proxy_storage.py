"""Writing to the caches and key value maps of proxies."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models.functions import Now

from tokens.actions import audit
from tokens.db import clock
from tokens.errors import InvalidInput
from tokens.lib import credentials, encryption
from tokens.models import CacheEntry, MapEntry
from tokens.queries.proxy_storage import CacheKey, KeyValueMap
from tokens.roles import Actor, Permission

MAX_KEY = 2048
MAX_CACHED_VALUE = 256 * 1024
MAX_CACHE_ENTRIES = 100_000
LONGEST_CACHED = timedelta(days=30)
TRIM_EVERY = 100
MAX_MAP_VALUE = 65_536
MAX_MAP_ENTRIES = 10_000
_NAME = r"[\w .$%@+-]{1,255}"
MAP_NAME = re.compile(
    rf"(organization:|apiproxy:[^:\x00]{{1,255}}:|policy:[^:\x00]{{1,255}}:{_NAME}:)?{_NAME}"
)


def populate_cache(key: CacheKey, value: bytes, expires_at: datetime) -> None:
    if len(str(key)) > MAX_KEY or len(value) > MAX_CACHED_VALUE:
        message = f"A cache takes keys of {MAX_KEY:,} characters, and {MAX_CACHED_VALUE:,} bytes."
        raise InvalidInput("too_large", message)
    entry = CacheEntry(
        digest=key.digest,
        parents=" ".join(key.lineage),
        sealed_value=encryption.encrypt(value),
        expires_at=min(expires_at, clock.now() + LONGEST_CACHED),
    )
    CacheEntry.objects.bulk_create(
        [entry],
        update_conflicts=True,
        unique_fields=["digest"],
        update_fields=["parents", "sealed_value", "expires_at"],
    )
    if entry.pk % TRIM_EVERY == 0:
        trim_caches()


def invalidate_cache(key: CacheKey, *, with_children: bool) -> None:
    CacheEntry.objects.filter(digest=key.digest).delete()
    if with_children:
        CacheEntry.objects.filter(parents__contains=key.lineage[-1]).delete()


def trim_caches() -> None:
    """When they are full, what would expire first goes."""
    CacheEntry.objects.filter(expires_at__lte=Now()).delete()
    beyond = CacheEntry.objects.order_by("-expires_at").values("pk")[MAX_CACHE_ENTRIES:]
    CacheEntry.objects.filter(pk__in=beyond).delete()


@transaction.atomic
def change_map(actor: Actor, name: str, changes: Mapping[str, str | None]) -> None:
    """A value of None removes the entry. The audit log gets no key, since one may be a secret."""
    actor.require(Permission.ADMINISTER)
    write_entries(name, changes)
    audit.record(actor, "changed", KeyValueMap(name), entries=len(changes))


@transaction.atomic
def delete_map(actor: Actor, found: KeyValueMap, reason: str = "") -> None:
    actor.require(Permission.ADMINISTER)
    MapEntry.objects.filter(map=found.name).delete()
    audit.record(actor, "deleted", found, reason=reason)


@transaction.atomic
def write_entries(name: str, changes: Mapping[str, str | None], *, replace: bool = True) -> None:
    """A step's own writes come here directly, and are not audited."""
    if not MAP_NAME.fullmatch(name):
        message = (
            "A map is NAME, organization:NAME, apiproxy:PROXY:NAME or policy:PROXY:POLICY:NAME."
        )
        raise InvalidInput("invalid", message, field="name")
    if not all(0 < len(k) <= MAX_KEY and len(v or "") <= MAX_MAP_VALUE for k, v in changes.items()):
        message = f"A key has 1 to {MAX_KEY:,} characters, and a value at most {MAX_MAP_VALUE:,}."
        raise InvalidInput("too_large", message, field="entries")
    entries = MapEntry.objects.filter(map=name)
    removed = [credentials.digest(key) for key, value in changes.items() if value is None]
    entries.filter(digest__in=removed).delete()
    new = [
        MapEntry(
            map=name,
            digest=credentials.digest(key),
            sealed_pair=encryption.seal({"key": key, "value": value}),
        )
        for key, value in changes.items()
        if value is not None
    ]
    if replace:
        MapEntry.objects.bulk_create(
            new,
            update_conflicts=True,
            unique_fields=["map", "digest"],
            update_fields=["sealed_pair"],
        )
    else:
        MapEntry.objects.bulk_create(new, ignore_conflicts=True)
    if new and entries.count() > MAX_MAP_ENTRIES:
        message = f"A map holds at most {MAX_MAP_ENTRIES:,} entries."
        raise InvalidInput("too_large", message, field="entries")
