"""Whether a spent refresh token may be used again, by a client that lost the reply."""

from datetime import datetime, timedelta

from django.db.models.lookups import IsNull

from tokens.models import Kind, Rejection, Token
from tokens.queries.token_status import first_of, is_active, rejections


def unreceived_successor(spent: Token, now: datetime) -> Token | None:
    """The refresh token that replaced it, if a retry may end that one and take its place."""
    window = timedelta(seconds=spent.app.refresh_retry_seconds)
    if spent.kind != Kind.REFRESH or not spent.replaced_at or now - spent.replaced_at >= window:
        return None
    others = rejections()
    del others[Rejection.REPLACED]
    if not Token.objects.filter(IsNull(first_of(others), True), pk=spent.pk).exists():
        return None
    successors = Token.objects.filter(
        grant=spent.grant_id, kind=Kind.REFRESH, refresh_count=spent.refresh_count + 1
    )
    return successors.filter(is_active()).first()
