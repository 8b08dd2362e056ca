"""Which apps hold an end user's tokens."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Max, Q
from django.db.models.lookups import IsNull

from tokens.db.planner import bulk_read
from tokens.models import App, EndUser, Token
from tokens.queries.token_status import first_rejection


@dataclass(frozen=True)
class AppTokens:
    app: App
    active: int
    total: int
    last_issued_at: datetime


def connected_apps(end_user: EndUser) -> list[AppTokens]:
    """Those that the end user has let in. A client's own claim to act for them does not count."""
    return [each for each in apps_with_tokens_of(end_user, end_user_claimed=False) if each.active]


def apps_with_tokens_of(end_user: EndUser, **tests: bool) -> list[AppTokens]:
    """Most recently used first."""
    by_app = Token.objects.filter(end_user=end_user, **tests).values_list("app_id")
    active = Count("pk", filter=Q(IsNull(first_rejection(), True)))
    with bulk_read():
        rows = list(
            by_app.annotate(a=active, t=Count("pk"), last=Max("issued_at")).order_by("-last")
        )
    apps = App.objects.select_related("developer").in_bulk([row[0] for row in rows])
    return [AppTokens(apps[pk], *figures) for pk, *figures in rows if pk in apps]
