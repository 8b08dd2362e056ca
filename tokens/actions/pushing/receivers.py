"""Receivers of pushed events, and the record of what was sent to them."""

import re
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F
from django.db.models.functions import Now

from tokens.actions import audit, records
from tokens.db import queue
from tokens.errors import InvalidInput
from tokens.lib import addresses, encryption
from tokens.models import Delivery, Receiver
from tokens.queries.push import due_receivers
from tokens.roles import Actor, Permission

EDITABLE = {"name", "url", "audience", "paused"}
LEASE = timedelta(seconds=30)
LONGEST_WAIT = 3600
_DUPLICATE: dict[str, Any] = {"duplicate": "A receiver has this name.", "field": "name"}


def create_receiver(actor: Actor, *, url: str, authorization: str = "", **fields: Any) -> Receiver:
    actor.require(Permission.ADMINISTER)
    addresses.resolve(url)  # before the transaction: DNS may be slow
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
        addresses.resolve(changes["url"])
    with transaction.atomic():
        records.update(actor, receiver, changes, editable=EDITABLE, **_DUPLICATE)
        if authorization is not None:
            Receiver.objects.filter(pk=receiver.pk).update(
                sealed_authorization=_seal(authorization)
            )
            audit.record(actor, "authorization_changed", receiver)
        _wake(receiver)
        return Receiver.objects.get(pk=receiver.pk)


@transaction.atomic
def delete_receiver(actor: Actor, receiver: Receiver, reason: str = "") -> None:
    actor.require(Permission.ADMINISTER)
    receiver = records.lock(receiver)
    audit.record(actor, "deleted", receiver, reason=reason)
    receiver.delete()


@transaction.atomic
def send_again(actor: Actor, delivery: Delivery) -> Delivery:
    """One that is still waiting is tried at once. Any other joins the end of the queue."""
    actor.require(Permission.ADMINISTER)
    if delivery.state != Delivery.State.PENDING:
        delivery = Delivery.objects.create(
            receiver=delivery.receiver, event=delivery.event, part=delivery.part
        )
    audit.record(actor, "sent_again", delivery.receiver, event=delivery.event.public_id)
    _wake(delivery.receiver)
    return delivery


def claim(receiver_id: int) -> Receiver | None:
    due = due_receivers().filter(pk=receiver_id)
    return (
        Receiver.objects.filter(pk=receiver_id).first()
        if due.update(busy_until=Now() + LEASE)
        else None
    )


def release(receiver: Receiver) -> None:
    Receiver.objects.filter(pk=receiver.pk).update(busy_until=None)


@transaction.atomic
def note_attempt(delivery: Delivery, state: str, outcome: str) -> None:
    """A delivery that stays pending holds back the later ones, for twice as long each time."""
    Delivery.objects.filter(pk=delivery.pk).update(
        state=state, attempts=F("attempts") + 1, last_attempt_at=Now(), last_outcome=outcome[:255]
    )
    failures = delivery.receiver.failures + 1 if state == Delivery.State.PENDING else 0
    wait = timedelta(seconds=min(2 ** min(failures, 20), LONGEST_WAIT))
    Receiver.objects.filter(pk=delivery.receiver_id).update(
        failures=failures, retry_at=Now() + wait if failures else None
    )


def _wake(receiver: Receiver) -> None:
    Receiver.objects.filter(pk=receiver.pk).update(retry_at=None)
    queue.after_commit(queue.PUSH, receiver.pk)


def _seal(authorization: str) -> bytes | None:
    if not re.fullmatch(r"[\x20-\x7e]{0,4096}", authorization):
        raise InvalidInput("invalid", "Give one line of printable ASCII.", field="authorization")
    return encryption.encrypt(authorization.encode()) if authorization else None
