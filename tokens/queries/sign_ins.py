"""An end user's sign-ins: their grants that still have a token that works, or may again."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, IntegerField, Max, Min, Q
from django.db.models.functions import Cast, Now

from tokens.db.planner import bulk_read
from tokens.models import App, EndUser, Grant, Token
from tokens.queries.coverage import unexpired_at
from tokens.queries.token_status import is_active

MOST_SHOWN = 200


@dataclass(frozen=True)
class SignIn:
    grant: str
    app: App
    started_at: datetime
    last_refreshed_at: datetime | None
    active: bool


@dataclass(frozen=True)
class SignIns:
    newest: list[SignIn]  # the active ones first
    more: bool
    other_tokens: int  # active ones that belong to no grant, having come without a refresh token


def sign_ins_of(end_user: EndUser) -> SignIns:
    tokens = Token.objects.filter(end_user=end_user)
    grants = (
        tokens.exclude(grant=None)
        .values_list("grant", "app")
        .annotate(
            started=Min("granted_at"),
            refreshed=Max("issued_at", filter=Q(refresh_count__gt=0)),
            is_on=Max(Cast(is_active(), IntegerField())),
            living=Count("pk", filter=Q(unexpired_at(Now()), replaced_at=None)),
        )
    )
    with bulk_read():
        rows = list(grants.filter(living__gt=0).order_by("-is_on", "-started")[: MOST_SHOWN + 1])
        other_tokens = tokens.filter(is_active(), grant=None).count()
    apps = App.objects.in_bulk({row[1] for row in rows})
    newest = [
        SignIn(Grant.ids.encode(grant_id), apps[app_id], started, refreshed, bool(is_on))
        for grant_id, app_id, started, refreshed, is_on, _ in rows[:MOST_SHOWN]
        if app_id in apps
    ]
    return SignIns(newest, len(rows) > MOST_SHOWN, other_tokens)
