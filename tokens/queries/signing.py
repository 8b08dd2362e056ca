from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from tokens.db import clock
from tokens.models import SigningKey


def current_key() -> SigningKey | None:
    """The oldest that is not retired yet. Any newer one is only being published so far."""
    signs = Q(retired_at=None) | Q(retired_at__gt=Now())
    return SigningKey.objects.filter(signs, sealed_private_key__isnull=False).order_by("id").first()


def published_keys() -> QuerySet[SigningKey]:
    alive = Q(published_until=None) | Q(published_until__gt=clock.now())
    return SigningKey.objects.filter(alive).order_by("-id")
