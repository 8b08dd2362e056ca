"""Events for receivers are written in the action's own transaction, so none is ever lost."""

from enum import StrEnum

from tokens.db import queue
from tokens.models import AuditEvent, Delivery, Receiver
from tokens.queries.push import has_waiting_events


class Change(StrEnum):
    REVOKED = "revoked"
    APPROVED = "approved"
    UNDONE = "undone"
    UPDATED = "updated"


_OWNERS = ("app", "key", "developer")
PUSHED = {
    **dict.fromkeys(["token.revoked", "token.replayed", "token.deleted"], Change.REVOKED),
    **{f"{owner}.{verb}": Change.REVOKED for owner in _OWNERS for verb in ("revoked", "deleted")},
    **dict.fromkeys(["revocation.created", "key.product_revoked"], Change.REVOKED),
    **{f"{subject}.approved": Change.APPROVED for subject in (*_OWNERS, "token")},
    "key.product_approved": Change.APPROVED,
    "key.products_changed": Change.UPDATED,
    "revocation.undone": Change.UNDONE,
}


def offer(event: AuditEvent) -> None:
    if event.action not in PUSHED:
        return
    # No lock on the receiver: a revocation must never wait for, or fail over, one of them.
    for receiver_id, is_behind in Receiver.objects.values_list("pk", has_waiting_events()):
        Delivery.objects.create(receiver_id=receiver_id, event=event)
        if not is_behind:  # else whoever sends the earlier ones goes on to this one
            queue.after_commit(queue.PUSH, receiver_id)
