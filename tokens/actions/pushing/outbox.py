"""Events for receivers are written in the action's own transaction, so none is ever lost."""

import math
from enum import StrEnum

from tokens.db import queue
from tokens.models import AuditEvent, Delivery, Receiver, Revocation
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
    "key.compromised": Change.UPDATED,
    "end_user.blocked": Change.REVOKED,
    "end_user.unblocked": Change.APPROVED,
}
IDS_IN_A_PART = 1000


def parts_for(subject: object) -> int:
    """A long list is sent in several events, so that each fits what receivers accept."""
    if not isinstance(subject, Revocation):
        return 1
    return math.ceil((subject.token_count or subject.end_user_count or 1) / IDS_IN_A_PART)


def offer(event: AuditEvent, parts: int = 1) -> None:
    if event.action not in PUSHED:
        return
    # No lock on the receiver: a revocation must never wait for, or fail over, one of them.
    for receiver_id, is_behind in Receiver.objects.values_list("pk", has_waiting_events()):
        Delivery.objects.bulk_create(
            Delivery(receiver_id=receiver_id, event=event, part=part) for part in range(parts)
        )
        if not is_behind:  # else whoever sends the earlier ones goes on to this one
            queue.after_commit(queue.PUSH, receiver_id)
