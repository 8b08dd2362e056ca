"""What proxies keep between requests: caches and key value maps."""

from dataclasses import dataclass

from django.db.models import Count
from django.db.models.functions import Now

from tokens import validation
from tokens.errors import NotFound
from tokens.lib import credentials, encryption
from tokens.models import CacheEntry, MapEntry


@dataclass(frozen=True)
class CacheKey:
    cache: str
    parts: tuple[str, ...]

    def __str__(self) -> str:
        return "__".join(self.parts)

    @property
    def digest(self) -> bytes:
        return credentials.digest(f"{self.cache}\n{self}")

    @property
    def lineage(self) -> list[str]:
        """A short digest for each beginning of the key, and last for all of it."""
        beginnings = (self.parts[: at + 1] for at in range(len(self.parts)))
        return [CacheKey(self.cache, parts).digest.hex()[:16] for parts in beginnings]


@dataclass(frozen=True)
class KeyValueMap:
    name: str
    size: int = 0

    @property
    def public_id(self) -> str:
        return self.name

    @property
    def keys(self) -> list[str]:
        """For showing. A proxy may use a token as a key."""
        pairs = MapEntry.objects.filter(map=self.name).values_list("sealed_pair", flat=True)
        return sorted(credentials.redact(encryption.unseal(pair)["key"]) for pair in pairs)

    def __str__(self) -> str:
        return self.name


def cached(key: CacheKey) -> bytes | None:
    entry = CacheEntry.objects.filter(digest=key.digest, expires_at__gt=Now()).first()
    return encryption.decrypt(entry.sealed_value) if entry else None


def map_value(name: str, key: str) -> str | None:
    entry = MapEntry.objects.filter(map=name, digest=credentials.digest(key)).first()
    return encryption.unseal(entry.sealed_pair)["value"] if entry else None


def maps() -> list[KeyValueMap]:
    sizes = MapEntry.objects.values_list("map").annotate(Count("pk")).order_by("map")
    return [KeyValueMap(name, size) for name, size in sizes]


def get_map(name: str) -> KeyValueMap:
    if validation.is_storable(name) and (size := MapEntry.objects.filter(map=name).count()):
        return KeyValueMap(name, size)
    raise NotFound("unknown_map", "No key value map has this name.")
