"""Delivering a receiver's events: at least once, in order, and without holding up other work."""

import re
import threading

from tokens.actions.issuing.signing import sign
from tokens.actions.pushing import deliveries
from tokens.actions.pushing.receivers import ALLOWED_BY
from tokens.errors import Refusal
from tokens.lib import addresses, encryption, transport
from tokens.models import Delivery, Receiver
from tokens.push.events import claims_of
from tokens.queries.push import next_delivery

MEDIA_TYPE = "secevent+jwt"
# Errors that would meet every event alike, until someone mends the set-up or the receiver recovers.
# Any other that a receiver names is its verdict on this one event, such as access_denied.
WORTH_RETRYING = {
    *("invalid_key", "invalid_issuer", "invalid_audience", "authentication_failed"),
    *("invalid_token", "invalid_client", "server_error", "temporarily_unavailable"),
}
HOPELESS_STATUSES = {413, 422}  # these are about the one event, and the next may pass
MAX_ERROR = 4096

# Of a worker's threads, few may wait for receivers, and fewer for those that have been failing.
# One that finds no slot is queued again by the periodic task.
_slots = {False: threading.Semaphore(4), True: threading.Semaphore(2)}


def deliver_next(receiver_id: int) -> bool:
    """True if there may be more to send right now."""
    slots = _slots[Receiver.objects.filter(pk=receiver_id, failures__gt=0).exists()]
    if not slots.acquire(blocking=False):
        return False
    try:
        receiver = deliveries.claim(receiver_id)
        if receiver is None:
            return False
        try:
            if delivery := next_delivery(receiver):
                deliveries.note_attempt(delivery, *_attempt(delivery))
        finally:
            deliveries.release(receiver)
        return True
    finally:
        slots.release()


def _attempt(delivery: Delivery) -> tuple[str, str]:
    """Its new state, and the outcome in our own words: a receiver's text is not kept."""
    receiver = delivery.receiver
    headers = {"Content-Type": f"application/{MEDIA_TYPE}", "Accept": "application/json"}
    try:
        if receiver.sealed_authorization:
            headers["Authorization"] = encryption.decrypt(receiver.sealed_authorization).decode()
        token = sign(MEDIA_TYPE, claims_of(delivery))
        target = addresses.resolve(receiver.url, ALLOWED_BY)
        status, _, body = transport.send(
            "POST", target, token.encode(), headers, read=lambda status: MAX_ERROR * (status >= 400)
        )
    except Refusal as refusal:
        return Delivery.State.PENDING, refusal.message
    except transport.Failed as failure:
        return Delivery.State.PENDING, str(failure)
    if 200 <= status < 300:
        return Delivery.State.DELIVERED, str(status)
    if 300 <= status < 400:
        return Delivery.State.PENDING, f"{status}: redirects are not followed"
    named = re.search(rb'"err"\s*:\s*"([a-z_]{1,40})"', body)
    code = named[1].decode() if named else ""
    is_refused = status in (400, 403) and bool(code) and code not in WORTH_RETRYING
    is_final = is_refused or status in HOPELESS_STATUSES
    return (
        Delivery.State.REJECTED if is_final else Delivery.State.PENDING,
        f"{status} {code}".strip(),
    )
