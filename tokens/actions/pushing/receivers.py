"""Receivers of pushed events."""

import re
from typing import Any

from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.pushing.deliveries import end_back_off
from tokens.errors import InvalidInput
from tokens.lib import addresses, encryption
from tokens.models import Receiver
from tokens.roles import Actor, Permission

ALLOWED_BY = "RESCIND_PUSH_ALLOW_PRIVATE"
EDITABLE = {"name", "url", "audience", "subjects", "paused"}
_DUPLICATE: dict[str, Any] = {"duplicate": "A receiver has this name.", "field": "name"}


def create_receiver(actor: Actor, *, url: str, authorization: str = "", **fields: Any) -> Receiver:
    actor.require(Permission.ADMINISTER)
    addresses.resolve(url, ALLOWED_BY)  # before the transaction: DNS may be slow
    receiver = Receiver(url=url, sealed_authorization=_seal(authorization), **fields)
    with transaction.atomic():
        records.save(receiver, **_DUPLICATE)
        audit.record(actor, "created", receiver, url=url)
    return receiver


def update_receiver(
    actor: Actor, receiver: Receiver, *, authorization: str | None = None, **changes: Any
) -> Receiver:
    """Any change also ends its back-off, since it may be the cure."""
    actor.require(Permission.ADMINISTER)
    if changes.get("url", receiver.url) != receiver.url:
        addresses.resolve(changes["url"], ALLOWED_BY)
    with transaction.atomic():
        records.update(actor, receiver, changes, editable=EDITABLE, **_DUPLICATE)
        if authorization is not None:
            Receiver.objects.filter(pk=receiver.pk).update(
                sealed_authorization=_seal(authorization)
            )
            audit.record(actor, "authorization_changed", receiver)
        end_back_off(receiver)
        return Receiver.objects.get(pk=receiver.pk)


@transaction.atomic
def delete_receiver(actor: Actor, receiver: Receiver, reason: str = "") -> None:
    actor.require(Permission.ADMINISTER)
    receiver = records.lock(receiver)
    audit.record(actor, "deleted", receiver, reason=reason)
    receiver.delete()


def _seal(authorization: str) -> bytes | None:
    if not re.fullmatch(r"[\x20-\x7e]{0,4096}", authorization):
        raise InvalidInput("invalid", "Give one line of printable ASCII.", field="authorization")
    return encryption.encrypt(authorization.encode()) if authorization else None
