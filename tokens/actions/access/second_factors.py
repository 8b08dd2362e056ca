"""TOTP (RFC 6238) and recovery codes for operators."""

import re
import secrets
from datetime import timedelta

from django.db import transaction
from django_otp.oath import TOTP

from tokens.actions import audit, records
from tokens.actions.access import operators
from tokens.db import clock
from tokens.errors import Conflict, InvalidInput
from tokens.lib import credentials, encryption
from tokens.models import Authenticator, Operator
from tokens.roles import Actor, Permission

RECOVERY_CODES = 10


@transaction.atomic
def begin_enrolment(operator: Operator) -> bytes:
    """The key to show. It stays the same until a code confirms it."""
    fresh = {"sealed_key": encryption.encrypt(secrets.token_bytes(20))}
    device = Authenticator.objects.get_or_create(operator=records.lock(operator), defaults=fresh)[0]
    if device.confirmed_at:
        raise Conflict("already_enrolled", "Two-step sign-in is already on.")
    return encryption.decrypt(device.sealed_key)


@transaction.atomic
def confirm_enrolment(operator: Operator, code: str) -> list[str]:
    """Returns the recovery codes, which are never to be had again."""
    device = _locked(operator)
    if device is None or device.confirmed_at or not _spend_totp(device, code):
        raise InvalidInput("wrong_code", "That is not the current code.", field="code")
    codes = ["-".join(secrets.token_hex(2) for _ in range(5)) for _ in range(RECOVERY_CODES)]
    device.recovery_digests = [_digest(code) for code in codes]
    device.confirmed_at = clock.tick()
    device.save()
    operators.end_sessions(operator)  # they began with the password alone
    audit.record(operator.as_actor(), "second_factor_added", operator)
    return codes


@transaction.atomic
def spend_code(operator: Operator, code: str) -> bool:
    """A TOTP or recovery code. Each wrong one doubles the wait before the next try."""
    device, now = _locked(operator), clock.tick()
    if device is None or not device.confirmed_at or (device.retry_at and now < device.retry_at):
        return False
    if is_right := _digest(code) in device.recovery_digests:
        device.recovery_digests.remove(_digest(code))
        audit.record(operator.as_actor(), "recovery_code_used", operator)
    is_right = is_right or _spend_totp(device, code)
    device.retry_at = None if is_right else now + timedelta(seconds=2**device.failures)
    device.failures = 0 if is_right else device.failures + 1
    device.save()
    return is_right


@transaction.atomic
def remove_second_factor(actor: Actor, operator: Operator, reason: str = "") -> None:
    if not operator.is_behind(actor):
        actor.require(Permission.ADMINISTER)
    if Authenticator.objects.filter(operator=operator).delete()[0]:
        audit.record(actor, "second_factor_removed", operator, reason=reason)


def _locked(operator: Operator) -> Authenticator | None:
    return Authenticator.objects.select_for_update().filter(operator=operator).first()


def _spend_totp(device: Authenticator, code: str) -> bool:
    digits = code.replace(" ", "")
    totp = TOTP(encryption.decrypt(device.sealed_key))
    totp.time = clock.tick().timestamp()
    if not (re.fullmatch("[0-9]{6}", digits) and totp.verify(int(digits), 1, device.last_step + 1)):
        return False
    device.last_step = totp.t()
    return True


def _digest(code: str) -> str:
    return credentials.digest(re.sub(r"[\s-]", "", code).lower()).hex()
