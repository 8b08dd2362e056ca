"""Replacing a key's secret, as a routine or because it has leaked. The client id stays."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.directory.keys import NewKey
from tokens.actions.journal import describing
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.db import clock, locks
from tokens.errors import Conflict, InvalidInput
from tokens.lib import credentials
from tokens.models import Key, RetiredSecret, Revocation
from tokens.queries.cautions import Caution
from tokens.queries.clients import with_working_secret
from tokens.queries.issuers import stands_for_an_issuers_client
from tokens.queries.selection import Selection
from tokens.queries.warnings import about_working_secrets
from tokens.roles import Actor, Permission

LONGEST_OVERLAP = timedelta(days=90)


@dataclass(frozen=True)
class Compromise:
    key: Key
    secret: str | None = field(repr=False)  # None unless the actor is an admin
    revocation: Revocation
    warnings: list[Caution]  # of other keys that were given the same secret


@transaction.atomic
def report_compromised(actor: Actor, key: Key, reason: str = "") -> Compromise:
    """End the key's secrets for good, and revoke all of its tokens.

    A token request that races this fails, or its token is covered.
    """
    actor.require(Permission.REVOKE)
    key = _lock_confidential(key)
    locks.stop_issuing_to(key.pk)
    selection = Selection(key=key.client_id, cascade=True)
    revocation = revoke_in_bulk(actor, selection, reason=reason or "Its secret leaked.")
    key.times_compromised, key.compromised_at = key.times_compromised + 1, revocation.created_at
    leaked = [bytes(each) for each in (key.secret_digest, key.previous_secret_digest) if each]
    secret = _new_secret() if actor.may(Permission.ADMINISTER) else None
    _replace(actor, key, secret, revocation.created_at, overlap=timedelta(0))
    details = {"revocation": revocation.public_id, "has_new_secret": secret is not None}
    audit.record(actor, "compromised", key, reason=reason, at=None, **details)
    shared = [
        replace(each, detail=f"Another key has the same secret. {each.detail}")
        for each in about_working_secrets(with_working_secret(leaked))
    ]
    return Compromise(key, secret, revocation, shared)


@transaction.atomic
def rotate_secret(actor: Actor, key: Key, overlap: timedelta = timedelta(0)) -> NewKey:
    """Tokens live on. The old secret works for the overlap, and any earlier one stops now."""
    actor.require(Permission.ADMINISTER)
    if not timedelta(0) <= overlap <= LONGEST_OVERLAP:
        message = f"An overlap lasts from 0 seconds to {LONGEST_OVERLAP.days} days."
        raise InvalidInput("invalid", message, field="overlap_seconds")
    key, secret, now = _lock_confidential(key), _new_secret(), clock.tick()
    _replace(actor, key, secret, now, overlap)
    audit.record(actor, "secret_rotated", key, at=now, overlap_seconds=int(overlap.total_seconds()))
    return NewKey(key, secret)


def _lock_confidential(key: Key) -> Key:
    key = records.lock(key)
    if key.public:
        raise Conflict("public_key", "A public key has no secret. Revoke it, or its tokens.")
    if stands_for_an_issuers_client(key):
        message = (
            "This client's secret is at its issuer, so replace it there. Until then, revoke its "
            "app here: Rescind then refuses all its tokens."
        )
        raise Conflict("secret_at_issuer", message)
    return key


def _new_secret() -> str:
    return credentials.generate(credentials.Prefix.CLIENT_SECRET)


def _replace(actor: Actor, key: Key, secret: str | None, now: datetime, overlap: timedelta) -> None:
    old = key.secret_digest
    if old:
        RetiredSecret.objects.get_or_create(digest=bytes(old))
    lingers = bool(old and overlap)
    key.previous_secret_digest = old if lingers else None
    key.previous_secret_expires_at = now + overlap if lingers else None
    key.secret_digest = credentials.digest(secret) if secret else None
    key.secret_hint, key.updated_at = credentials.hint(secret or ""), now
    key.save()
    describing.secrets_replaced(actor, key, old)
