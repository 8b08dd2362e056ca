"""Removing usage with what it was about. Addresses are personal data."""

from collections.abc import Collection
from datetime import datetime

from django.conf import settings
from django.db.models import Exists, OuterRef

from tokens.db import locks
from tokens.models import (
    EndUser,
    HourlyChecks,
    Key,
    KeyAddress,
    KeyUsage,
    Token,
    TokenAddress,
    TokenUsage,
)
from tokens.queries.usage import CHARTED, hour_of


def forget_tokens(token_ids: Collection[int]) -> None:
    """For the transaction that has just deleted them."""
    if token_ids:
        locks.hold(locks.Lock.USAGE)
        TokenUsage.objects.filter(owner__in=token_ids).delete()
        TokenAddress.objects.filter(owner__in=token_ids).delete()


def forget_addresses_of(end_user: EndUser) -> None:
    """Also where a key was used from one of them, as a mobile app's is."""
    locks.hold(locks.Lock.USAGE)
    tokens = Token.objects.filter(end_user=end_user)
    theirs = TokenAddress.objects.filter(owner__in=tokens)
    keys = KeyAddress.objects.filter(owner__in=tokens.values("key"))
    keys.filter(address__in=theirs.values("address")).delete()
    keys.filter(owner__public=True).delete()
    theirs.delete()


def forget_old_usage(cut_off: datetime, now: datetime) -> None:
    """The part of a purge that is not about single tokens."""
    locks.hold(locks.Lock.USAGE)
    for model in (KeyUsage, KeyAddress):
        model.objects.exclude(owner__in=Key.objects.all()).delete()
    HourlyChecks.objects.exclude(key__in=Key.objects.all()).delete()
    later = HourlyChecks.objects.filter(key=OuterRef("key"), hour__gt=OuterRef("hour"))
    old = HourlyChecks.objects.filter(hour__lt=hour_of(now - CHARTED))
    old.filter(Exists(later.filter(accepted__gt=0))).delete()
    old.filter(accepted=0).delete()
    KeyAddress.objects.filter(last_at__lt=cut_off).delete()
    if settings.RESCIND_USAGE != "full":
        KeyAddress.objects.all().delete()
        TokenAddress.objects.all().delete()
