"""Attempts to deliver events to a receiver, and the back-off between them."""

from datetime import timedelta

from django.db import transaction
from django.db.models import F
from django.db.models.functions import Now

from tokens.actions import audit
from tokens.db import queue
from tokens.models import Delivery, Receiver
from tokens.queries.push import due_receivers
from tokens.roles import Actor, Permission

LEASE = timedelta(seconds=30)
LONGEST_WAIT = 3600


@transaction.atomic
def send_again(actor: Actor, delivery: Delivery) -> Delivery:
    """One that is still waiting is tried at once. Any other joins the end of the queue."""
    actor.require(Permission.ADMINISTER)
    if delivery.state != Delivery.State.PENDING:
        delivery = Delivery.objects.create(
            receiver=delivery.receiver, event=delivery.event, part=delivery.part
        )
    audit.record(actor, "sent_again", delivery.receiver, event=delivery.event.public_id)
    end_back_off(delivery.receiver)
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


def end_back_off(receiver: Receiver) -> None:
    Receiver.objects.filter(pk=receiver.pk).update(retry_at=None)
    queue.after_commit(queue.PUSH, receiver.pk)
