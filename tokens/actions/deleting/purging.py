"""Removing what expired long ago, in short batches along the index of issue times."""

from datetime import timedelta

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import F
from django.db.models.functions import Now

from tokens.actions import audit
from tokens.actions.access.sent_forms import forget_old_tickets
from tokens.actions.deleting.deletion import replace_with_tombstones
from tokens.actions.journal.upkeep import forget_old_entries
from tokens.actions.proxy_storage import trim_caches
from tokens.actions.usage.forgetting import forget_old_usage
from tokens.db import clock, locks, queue
from tokens.db.paging import beyond, up_to
from tokens.models import Delivery, Purge, Token, Tombstone
from tokens.queries.retention import purgeable
from tokens.roles import Actor, EntryPoint, Permission, Role

ORDER = ("issued_at", "id")
BATCH = 2000
INTERVAL = timedelta(days=1)
SCHEDULER = Actor.with_role("retention", EntryPoint.WORKER, Role.ADMIN)


def purge_if_due() -> None:
    """Ended sessions and old sign-in failures go even where tokens are kept for ever."""
    Session.objects.filter(expire_date__lt=Now()).delete()
    AccessAttempt.objects.filter(attempt_time__lt=Now() - INTERVAL).delete()
    forget_old_tickets()
    trim_caches()
    forget_old_entries()
    if settings.RESCIND_RETENTION is not None:
        with transaction.atomic():
            locks.hold(locks.Lock.BATCHES)
            if not Purge.objects.filter(started_at__gt=Now() - INTERVAL).exists():
                queue.after_commit(
                    queue.PURGE, begin_purge(SCHEDULER, settings.RESCIND_RETENTION).pk
                )


@transaction.atomic
def begin_purge(actor: Actor, retention: timedelta) -> Purge:
    actor.require(Permission.ADMINISTER)
    now = clock.tick()
    Purge.objects.filter(finished_at__lt=now - INTERVAL).delete()
    settled = Delivery.objects.exclude(state=Delivery.State.PENDING)
    settled.filter(last_attempt_at__lt=now - retention).delete()
    forget_old_usage(now - retention, now)
    return Purge.objects.create(
        cut_off=now - retention, started_at=now, started_by=actor.name, door=actor.door
    )


def advance_purge(purge_id: int) -> bool:
    """Do one batch and save the place reached. True while there is more to do."""
    return locks.run_batch(lambda: _next_batch(purge_id)) is not False


def _next_batch(purge_id: int) -> bool:
    row = Purge.objects.filter(pk=purge_id, finished_at=None)
    if (purge := row.first()) is None:
        return False
    batch = Token.objects.filter(issued_at__lt=purge.cut_off)
    if purge.place_id is not None:
        batch = batch.filter(beyond(ORDER, (purge.place_time, purge.place_id)))
    end = next(iter(batch.order_by(*ORDER).values_list(*ORDER)[BATCH - 1 : BATCH]), None)
    due = purgeable(batch.filter(up_to(ORDER, end)) if end else batch, purge.cut_off)
    ids = list(due.values_list("pk", flat=True))
    replace_with_tombstones(ids)
    row.update(removed=F("removed") + len(ids), updated_at=Now())
    if end:
        row.update(place_time=end[0], place_id=end[1])
        return True
    # An import offers a deleted token with its own expiry, and so cannot revive it after that.
    spent = Tombstone.objects.filter(expires_at__lt=purge.cut_off).values("pk")[:BATCH]
    if Tombstone.objects.filter(pk__in=spent).delete()[0]:
        return True
    row.update(finished_at=Now())
    if removed := purge.removed + len(ids):
        actor = Actor.with_role(purge.started_by, EntryPoint(purge.door), Role.ADMIN)
        audit.record(actor, "finished", purge, tokens=removed)
    return False
