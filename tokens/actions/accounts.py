"""Operators and API keys."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from axes.models import AccessAttempt
from django.contrib.auth.password_validation import validate_password
from django.db import transaction
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils import timezone

from tokens import credentials, validation
from tokens.actions import audit, records
from tokens.db import clock, locks
from tokens.errors import Conflict, InvalidInput
from tokens.models import ApiKey, Operator
from tokens.roles import Actor, Permission, Role

FIRST_ADMIN = "admin"
LAST_USE_PRECISION = timedelta(minutes=1)


@dataclass(frozen=True)
class NewApiKey:
    api_key: ApiKey
    value: str = field(repr=False)


def generate_password() -> str:
    return credentials.random_text(20)


@transaction.atomic
def create_operator(actor: Actor, username: str, role: str, password: str) -> Operator:
    actor.require(Permission.ADMINISTER)
    operator = Operator(username=Operator.normalize_username(username), role=role)
    _set_password(operator, password)
    records.save(operator, duplicate="An operator with this name already exists.", field="username")
    audit.record(actor, "created", operator, role=role)
    return operator


@transaction.atomic
def create_first_admin(actor: Actor) -> str | None:
    """On a store that has no operator, make one and return the password."""
    locks.hold(locks.Lock.OPERATORS)
    if Operator.objects.exists():
        return None
    password = generate_password()
    create_operator(actor, FIRST_ADMIN, Role.ADMIN, password)
    return password


@transaction.atomic
def update_operator(actor: Actor, operator: Operator, **changes: Any) -> Operator:
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.OPERATORS)
    if changes.get("role", Role.ADMIN) != Role.ADMIN or not changes.get("is_active", True):
        _keep_an_admin(operator)
    if not changes.get("is_active", True):
        end_sessions(operator)
    return records.update(actor, operator, changes, editable={"role", "is_active", "requires_totp"})


@transaction.atomic
def delete_operator(actor: Actor, operator: Operator, reason: str = "") -> None:
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.OPERATORS)
    _keep_an_admin(operator)
    operator = records.lock(operator)
    audit.record(actor, "deleted", operator, reason=reason)
    operator.delete()


@transaction.atomic
def set_password(actor: Actor, operator: Operator, password: str) -> Operator:
    """It ends the operator's sessions and lifts a lock-out. Anyone may set their own."""
    if not operator.is_behind(actor):
        actor.require(Permission.ADMINISTER)
    operator = records.lock(operator)
    if operator.sso_subject:
        raise Conflict("single_sign_on", "This account uses single sign-on, and has no password.")
    _set_password(operator, password)
    operator.save(update_fields=["password"])
    AccessAttempt.objects.filter(username=operator.username).delete()
    audit.record(actor, "password_changed", operator)
    return operator


def end_sessions(operator: Operator) -> None:
    """Each session holds a hash of this count, and ends when it no longer matches."""
    Operator.objects.filter(pk=operator.pk).update(session_epoch=F("session_epoch") + 1)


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


def _set_password(operator: Operator, password: str) -> None:
    validation.check("password", password, validation.storable)
    operator.set_password(validation.check("password", password, validate_password))


def _keep_an_admin(leaving: Operator) -> None:
    admins = Operator.objects.filter(role=Role.ADMIN, is_active=True)
    if list(admins.values_list("pk", flat=True)[:2]) == [leaving.pk]:
        raise Conflict("last_admin", "This is the last admin. Make another one first.")
