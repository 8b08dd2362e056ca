"""PopulateCache, LookupCache and InvalidateCache. Every node sees the same entries."""

import json
import re
from datetime import UTC, datetime, time, timedelta

from tokens.actions.proxy_storage import invalidate_cache, populate_cache
from tokens.db import clock
from tokens.errors import InvalidInput
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.messages import Fields, Message
from tokens.policies.policy import Policy
from tokens.policies.values import Lookup, ScriptObject, Setting, as_text
from tokens.queries.proxy_storage import CacheKey, cached

DEFAULT_SECONDS = 300
# Without a <Prefix>, a key starts with this many of the variables below.
SCOPES = {"Global": 2, "Application": 3, "Proxy": 5, "Target": 5, "Exclusive": 5}
PLACE = [
    "organization.name",
    "environment.name",
    "apiproxy.name",
    "apiproxy.revision",
    "proxy.name",
]


class KeyRecipe:
    def __init__(self, policy: Element) -> None:
        key, scope = policy.required("CacheKey"), policy.child("Scope")
        self.cache = policy.child("CacheResource").text
        self.prefix = Setting.of(key.child("Prefix"))
        self.place = PLACE[: SCOPES[scope.choice(SCOPES) if scope.text else "Exclusive"]]
        self.fragments = [Setting.of(each) for each in key.all("KeyFragment")]
        for each in key.all("KeyFragment"):
            each.get("type")

    def key(self, context: Context, elsewhere: dict[str, Setting] | None = None) -> CacheKey:
        def read(name: str) -> str:
            return ((elsewhere or {}).get(name) or Setting(name)).resolve(context.get)

        start = [self.prefix.resolve(context.get)] if self.prefix else map(read, self.place)
        parts = ("__".join(start), *(each.resolve(context.get) for each in self.fragments if each))
        return CacheKey(self.cache, parts)


class PopulateCache(Policy):
    fault_prefixes = ("populatecache",)

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.recipe, self.source = KeyRecipe(element), element.required("Source").text
        expiry = element.child("ExpirySettings")
        older = Setting.of(expiry.child("TimeoutInSec"))
        self.seconds = Setting.of(expiry.child("TimeoutInSeconds")) or older
        self.time_of_day = Setting.of(expiry.child("TimeOfDay"))
        self.date = Setting.of(expiry.child("ExpiryDate"))
        expiry.compile(lambda _: self._expiry(lambda name: None, datetime.now(UTC)), "")

    def run(self, context: Context) -> None:
        try:
            if (value := context.get(self.source)) is not None:
                expiry = self._expiry(context.get, clock.now())
                populate_cache(self.recipe.key(context), _pack(value), expiry)
        except (InvalidInput, ValueError) as error:
            raise Fault(500, "policies.populatecache.EntryCannotBeCached", str(error)) from None

    def _expiry(self, lookup: Lookup, now: datetime) -> datetime:
        if seconds := self.seconds.resolve(lookup).strip():
            if not re.fullmatch(r"[0-9]{1,10}(\.[0-9]*)?", seconds):
                raise ValueError("A timeout is a number of seconds.")
            return now + timedelta(seconds=float(seconds))
        try:
            if time_of_day := self.time_of_day.resolve(lookup):
                today = datetime.combine(now.date(), time.fromisoformat(time_of_day), UTC)
                return today if today > now else today + timedelta(days=1)
            if date := self.date.resolve(lookup):
                return datetime.strptime(date, "%m-%d-%Y").replace(tzinfo=UTC)
        except ValueError:
            raise ValueError("A time of day is HH:mm:ss, and a date mm-dd-yyyy.") from None
        return now + timedelta(seconds=DEFAULT_SECONDS)


class LookupCache(Policy):
    fault_prefixes = ("lookupcache",)

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.recipe, self.target = KeyRecipe(element), element.required("AssignTo").text
        element.ignore("CacheLookupTimeoutInSeconds")

    def run(self, context: Context) -> None:
        key = self.recipe.key(context)
        if (packed := cached(key)) is not None:
            value = _unpack(packed)
            context.secret(as_text(value))
            context.set(self.target, value)
        known = {"cachehit": packed is not None, "cachekey": str(key), "cachename": key.cache}
        context.update(f"lookupcache.{self.name}.", known | {"assignto": self.target})


class InvalidateCache(Policy):
    fault_prefixes = ("invalidatecache",)

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.recipe, self.with_children = KeyRecipe(element), element.flag("PurgeChildEntries")
        other = element.child("CacheContext")
        other.ignore("TargetName")
        self.elsewhere = {
            "apiproxy.name": Setting.of(other.child("APIProxyName")),
            "proxy.name": Setting.of(other.child("ProxyName")),
        }

    def run(self, context: Context) -> None:
        invalidate_cache(self.recipe.key(context, self.elsewhere), with_children=self.with_children)


def _pack(value: object) -> bytes:
    packed: list[object] = ["plain", value if isinstance(value, int | float | list) else str(value)]
    if isinstance(value, Message):
        packed = ["message", value.status, value.headers.pairs, value.content]
    elif isinstance(value, ScriptObject):
        packed = ["object", value.json, value.text]
    return json.dumps(packed, ensure_ascii=False).encode()


def _unpack(packed: bytes) -> object:
    kind, *parts = json.loads(packed)
    if kind == "message":
        headers = Fields(map(tuple, parts[1]), fold=str.lower)
        return Message(status=parts[0], headers=headers, content=parts[2])
    return ScriptObject(*parts) if kind == "object" else parts[0]
