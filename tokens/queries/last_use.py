"""Finding and sorting tokens, keys and apps by their last use, and by where it came from."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.db.models import (
    DateTimeField,
    Exists,
    F,
    Func,
    Max,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
)
from django.db.models.functions import Coalesce, Greatest

from tokens.errors import InvalidInput
from tokens.lib import networks
from tokens.lib.timestamps import EPOCH
from tokens.models import App, HourlyChecks, Key, KeyUsage, Token, TokenAddress, TokenUsage
from tokens.queries.usage import hour_of, recording_since

Rows = QuerySet[Any]

NEVER = Value(EPOCH, DateTimeField())
LATEST = 2000


def with_last_use(rows: Rows) -> Rows:
    """It adds `last_used`, which is 1970 where none is recorded, so that it sorts and pages.

    A key is in use while any of its tokens is: revoking it would end them too.
    """
    to_key = "__app" if rows.model is App else ""
    last_used: Func = Coalesce("usage_row__last_at", NEVER)
    if rows.model is not Token:
        uses = _latest(KeyUsage.objects.all(), f"owner{to_key}", "last_at")
        checks = _latest(HourlyChecks.objects.all(), f"key{to_key}", "last_accepted_at")
        last_used = Greatest(uses, checks)
    annotated: Rows = rows.annotate(last_used=last_used)
    return annotated


def by_last_use(rows: Rows, *, latest_first: bool) -> Rows:
    return with_last_use(rows).order_by(
        *(["-last_used", "-id"] if latest_first else ["last_used", "id"])
    )


def among_the_latest_used(tokens: Rows) -> Rows:
    """The start of `by_last_use`, which an index finds without sorting every token."""
    hours = TokenUsage.objects.exclude(last_hour=None).order_by("-last_hour")
    from_hour = next(iter(hours.values_list("last_hour", flat=True)[LATEST : LATEST + 1]), 0)
    return tokens.filter(usage_row__last_hour__gte=from_hour)


def used_from(tokens: Rows, text: str) -> Rows:
    """Also where it was refused: a stolen token is worth finding either way."""
    network = networks.parse_network(text, "used_from")
    if settings.RESCIND_USAGE != "full":
        raise _not_recorded("Addresses are", "used_from")
    first, last = networks.packed_range(network)
    seen = TokenAddress.objects.filter(address__gte=first, address__lte=last)
    return tokens.filter(pk__in=seen.values("owner"))


def used_after(tokens: Rows, moment: datetime) -> Rows:
    if settings.RESCIND_USAGE == "off":
        raise _not_recorded("Usage is", "used_after")
    return tokens.filter(usage_row__last_hour__gte=hour_of(moment), usage_row__last_at__gt=moment)


def unused_since(rows: Rows, moment: datetime) -> Rows:
    """Those that were here then, and are known not to have been used since."""
    if (since := recording_since()) is None:
        raise _not_recorded("Usage is", "unused_since")
    if moment < since:
        return rows.none()
    if rows.model is Token:
        used = TokenUsage.objects.filter(owner=OuterRef("pk"), last_at__gte=moment)
        was_here = Q(adopted_at=None) | Q(adopted_at__lte=moment)
        return rows.filter(was_here, ~Exists(used), issued_at__lte=moment)
    owner = "key" if rows.model is Key else "app"
    issued = Token.objects.filter(**{owner: OuterRef("pk")}, issued_at__gt=moment)
    came_later = Key.objects.filter(adopted_at__gt=moment)
    rows = rows.exclude(pk__in=came_later.values("pk" if rows.model is Key else "app"))
    return with_last_use(rows).filter(~Exists(issued), last_used__lt=moment, created_at__lte=moment)


def _latest(rows: Rows, owner: str, column: str) -> Coalesce:
    own = rows.filter(**{owner: OuterRef("pk")}).values(owner)
    return Coalesce(Subquery(own.annotate(latest=Max(F(column))).values("latest")), NEVER)


def _not_recorded(what: str, field: str) -> InvalidInput:
    return InvalidInput("not_recorded", f"{what} not recorded: see RESCIND_USAGE.", field=field)
