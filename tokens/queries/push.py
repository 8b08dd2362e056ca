from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Now

from tokens.models import Delivery, Receiver
from tokens.queries.public_ids import get_by_public_id


def receivers() -> QuerySet[Receiver]:
    return Receiver.objects.order_by("id")


def get_receiver(public_id: str) -> Receiver:
    return get_by_public_id(Receiver.objects.all(), public_id, "receiver")


def deliveries() -> QuerySet[Delivery]:
    return Delivery.objects.select_related("receiver", "event__end_user").order_by("-id")


def get_delivery(public_id: str) -> Delivery:
    return get_by_public_id(deliveries(), public_id, "delivery")


def next_delivery(receiver: Receiver) -> Delivery | None:
    return deliveries().filter(receiver=receiver, state=Delivery.State.PENDING).last()


def has_waiting_events() -> Exists:
    return Exists(Delivery.objects.filter(receiver=OuterRef("pk"), state=Delivery.State.PENDING))


def due_receivers() -> QuerySet[Receiver]:
    passed = (Q((name, None)) | Q((f"{name}__lte", Now())) for name in ("busy_until", "retry_at"))
    return Receiver.objects.filter(has_waiting_events(), *passed, paused=False)
