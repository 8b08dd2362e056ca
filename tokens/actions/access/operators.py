"""Operators’ accounts and passwords."""

from typing import Any

from axes.models import AccessAttempt
from django.contrib.auth.password_validation import validate_password
from django.db import transaction
from django.db.models import F

from tokens import validation
from tokens.actions import audit, records
from tokens.db import locks
from tokens.errors import Conflict
from tokens.lib import credentials
from tokens.models import Operator
from tokens.roles import Actor, Permission, Role

FIRST_ADMIN = "admin"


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


def _set_password(operator: Operator, password: str) -> None:
    validation.check("password", password, validation.storable)
    operator.set_password(validation.check("password", password, validate_password))


def _keep_an_admin(leaving: Operator) -> None:
    admins = Operator.objects.filter(role=Role.ADMIN, is_active=True)
    if list(admins.values_list("pk", flat=True)[:2]) == [leaving.pk]:
        raise Conflict("last_admin", "This is the last admin. Make another one first.")
