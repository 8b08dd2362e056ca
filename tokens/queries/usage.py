"""What is known of the use of tokens, keys, apps and end users."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db.models import Count, Max, Min, QuerySet, Sum

from tokens.db import clock
from tokens.lib import networks
from tokens.lib.sql import Numbers
from tokens.lib.timestamps import to_iso
from tokens.models import (
    App,
    EndUser,
    HourlyChecks,
    Key,
    KeyAddress,
    KeyUsage,
    Recording,
    Revocation,
    Token,
    TokenAddress,
    TokenUsage,
)
from tokens.models.usage import KEPT_ADDRESSES
from tokens.queries.upgrades import unfinished_upgrade

CHARTED = timedelta(days=30)
RECENT = timedelta(days=30)
MOST_SHUT_OUT = 50
_FIGURES = ("first_at", "last_at", "count", "refused", "last_refused_at")


@dataclass(frozen=True)
class SeenAddress:
    address: str
    last_at: datetime


@dataclass(frozen=True)
class Usage:
    first_at: datetime | None
    last_at: datetime | None
    count: int
    refused: int
    last_refused_at: datetime | None
    addresses: list[SeenAddress] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return asdict(self, dict_factory=lambda pairs: {k: _plain(v) for k, v in pairs})


@dataclass(frozen=True)
class Attempts:
    count: int
    addresses: int
    recorded_since: datetime


def hour_of(moment: datetime) -> int:
    return int(moment.timestamp() // 3600)


def recording_since() -> datetime | None:
    """No use has gone unrecorded since then. None while recording is off."""
    if settings.RESCIND_USAGE == "off":
        return None
    since = None if unfinished_upgrade() else Recording.objects.values_list("since").first()
    return since[0] if since else clock.now()  # a node of release 1.0.0 records nothing


def attach_usage(records: Iterable[Any]) -> None:
    """Give each token and key among them its `usage` and `usage_since`, in a few queries."""
    wanting = [r for r in records if isinstance(r, Token | Key) and not hasattr(r, "usage")]
    since = recording_since() if wanting else None
    for kind, model, addresses in [(Token, TokenUsage, TokenAddress), (Key, KeyUsage, KeyAddress)]:
        own: list[Any] = [record for record in wanting if isinstance(record, kind)]
        found = _usage_by_owner(model, addresses, [record.pk for record in own]) if own else {}
        for record in own:
            arrived = getattr(record, "adopted_at", None)  # before that, it was used elsewhere
            record.usage = found.get(record.pk)
            record.usage_since = since and max(since, arrived or since)


def usage_of_end_user(end_user: EndUser) -> Usage | None:
    tokens = Token.objects.filter(end_user=end_user)
    return _total(TokenUsage.objects.filter(owner__in=tokens), TokenAddress, tokens)


def usage_of_app(app: App) -> Usage | None:
    """Of its keys. `checks_by_hour` has that of its tokens."""
    return _total(KeyUsage.objects.filter(owner__app=app), KeyAddress, app.keys.all())


def checks_by_hour(app: App, since: datetime) -> list[tuple[int, int, int]]:
    """The hour, and the accepted and the refused checks of its tokens."""
    rows = HourlyChecks.objects.filter(key__app=app, hour__gte=hour_of(since))
    return list(rows.values_list("hour").annotate(Sum("accepted"), Sum("refused")))


def count_used_since(tokens: QuerySet[Token], since: datetime) -> int | None:
    """None while recording is off."""
    if settings.RESCIND_USAGE == "off":
        return None
    lately = {"usage_row__last_hour__gte": hour_of(since), "usage_row__last_at__gt": since}
    return tokens.filter(**lately).count()


def attempts_since(revocation: Revocation, ended: QuerySet[Token]) -> Attempts | None:
    """A token keeps one count. So if it was refused both before and since, all of them count."""
    if (since := recording_since()) is None:
        return None
    made = revocation.created_at
    tried = TokenUsage.objects.filter(last_refused_at__gte=made, owner__in=ended.values("pk"))
    addresses = TokenAddress.objects.filter(owner__in=tried.values("owner"), last_at__gte=made)
    return Attempts(
        tried.aggregate(all=Sum("refused", default=0))["all"],
        addresses.aggregate(all=Count("address", distinct=True))["all"],
        since,
    )


def addresses_shut_out(app: App, allowed: list[str]) -> tuple[list[SeenAddress], int]:
    """The latest of the app's recent addresses that lie outside, and how many there are."""
    if not allowed:
        return [], 0
    latest: dict[str, datetime] = {}
    for model in (KeyAddress, TokenAddress):
        recent = model.objects.filter(owner__app=app, last_at__gt=clock.now() - RECENT)
        for stored, last_at in recent.values_list("address").annotate(Max("last_at")):
            if not networks.holds(allowed, address := networks.unpacked(stored)):
                latest[address] = max(last_at, latest.get(address, last_at))
    newest = sorted(latest, key=latest.__getitem__, reverse=True)[:MOST_SHUT_OUT]
    return [SeenAddress(each, latest[each]) for each in newest], len(latest)


def _usage_by_owner(model: Any, addresses: Any, pks: list[int]) -> dict[int, Usage]:
    rows = model.objects.filter(owner__in=Numbers(pks)).values_list("owner", *_FIGURES)
    found = {pk: Usage(*figures) for pk, *figures in rows}
    for row in addresses.objects.filter(owner__in=Numbers(found)).order_by("-last_at"):
        found[row.owner_id].addresses.append(SeenAddress(str(row), row.last_at))
    return found


def _total(rows: QuerySet[Any], addresses: Any, owners: QuerySet[Any]) -> Usage | None:
    figures = rows.aggregate(
        Min("first_at"), Max("last_at"), Sum("count"), Sum("refused"), Max("last_refused_at")
    )
    if figures["count__sum"] is None:
        return None
    seen = addresses.objects.filter(owner__in=owners).values_list("address")
    latest = seen.annotate(at=Max("last_at")).order_by("-at")[:KEPT_ADDRESSES]
    usage = Usage(*figures.values())
    usage.addresses.extend(SeenAddress(networks.unpacked(each), at) for each, at in latest)
    return usage


def _plain(value: object) -> object:
    return to_iso(value) if isinstance(value, datetime) else value
