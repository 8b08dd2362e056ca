"""The keys with which programs call the REST and management APIs."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Now
from django.utils import timezone

from tokens.actions import audit, records
from tokens.db import clock
from tokens.errors import InvalidInput
from tokens.lib import credentials
from tokens.models import ApiKey
from tokens.roles import Actor, Permission

LAST_USE_PRECISION = timedelta(minutes=1)


@dataclass(frozen=True)
class NewApiKey:
    api_key: ApiKey
    value: str = field(repr=False)


@transaction.atomic
def create_api_key(
    actor: Actor, name: str, role: str, expires_at: datetime | None = None
) -> NewApiKey:
    actor.require(Permission.ADMINISTER)
    now = clock.tick()
    if expires_at and expires_at <= now:
        raise InvalidInput("invalid", "This time has already passed.", field="expires_at")
    value = credentials.generate(credentials.Prefix.API_KEY)
    api_key = ApiKey(
        name=name,
        role=role,
        digest=credentials.digest(value),
        hint=credentials.hint(value),
        created_by=actor.name,
        expires_at=expires_at,
    )
    records.save(api_key)
    audit.record(actor, "created", api_key, at=now, role=role)
    return NewApiKey(api_key, value)


@transaction.atomic
def revoke_api_key(actor: Actor, api_key: ApiKey, reason: str = "") -> None:
    actor.require(Permission.ADMINISTER)
    now = clock.tick()
    if ApiKey.objects.filter(pk=api_key.pk, revoked_at=None).update(revoked_at=now):
        audit.record(actor, "revoked", api_key, reason=reason, at=now)


def note_api_key_use(api_key: ApiKey) -> None:
    """At most one write a minute, so that reading through the API stays reading."""
    if api_key.last_used_at and abs(timezone.now() - api_key.last_used_at) < LAST_USE_PRECISION:
        return
    stale = Q(last_used_at=None) | Q(last_used_at__lt=Now() - LAST_USE_PRECISION)
    ApiKey.objects.filter(stale, pk=api_key.pk).update(last_used_at=Now())
