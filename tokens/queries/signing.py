from django.db.models import Q, QuerySet

from tokens.db import clock
from tokens.models import SigningKey


def current_key() -> SigningKey | None:
    return SigningKey.objects.filter(retired_at=None).first()


def published_keys() -> QuerySet[SigningKey]:
    alive = Q(retired_at=None) | Q(published_until__gt=clock.now())
    return SigningKey.objects.filter(alive).order_by("-id")
