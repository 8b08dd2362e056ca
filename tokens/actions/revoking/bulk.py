"""Revoking in bulk, which inserts one row and its lists, and the undo, which sets a column."""

from django.db import IntegrityError, transaction

from tokens import validation
from tokens.actions import audit
from tokens.actions.directory.end_users import ensure_end_user, ensure_end_users
from tokens.db import bulk_inserts, clock, locks, planner, queue
from tokens.errors import Conflict
from tokens.lib import credentials
from tokens.lib.timestamps import to_iso
from tokens.models import App, Developer, Key, ListEntry, Product, Revocation, Sweep
from tokens.models.selectors import KNOWN_TO_EVERY_RELEASE, LISTS, SELECTORS
from tokens.queries.selection import Selection, look_up_lists
from tokens.queries.upgrades import require_finished_upgrade
from tokens.roles import Actor, Permission

LONG_LIST = 1000


@transaction.atomic
def revoke_in_bulk(
    actor: Actor,
    selection: Selection,
    *,
    reason: str = "",
    idempotency_key: str | None = None,
    by_end_user: bool = False,
) -> Revocation:
    """In force when this commits. A repeated `idempotency_key` returns the first revocation."""
    actor.require(Permission.ADMINISTER if selection.everything else Permission.REVOKE)
    if newer := sorted(selection.selectors.keys() - KNOWN_TO_EVERY_RELEASE):
        require_finished_upgrade(f"revoke by {newer[0]}")
    if selection.scope or (selection.after and selection.cascade):
        # Going by the grant cannot tell whether these cover what a racing refresh mints.
        locks.hold(locks.Lock.REFRESHES)
    # An end user with no tokens yet gets a row, so that tokens imported later are covered.
    end_user = ensure_end_user(selection.end_user) if selection.end_user else None
    lists = look_up_lists(selection, ensure_end_users)
    revocation = selection.draft(clock.tick(), end_user, lists)
    revocation.created_by, revocation.door = actor.name, actor.door
    revocation.reason = audit.clean_reason(reason)
    if idempotency_key is None:
        revocation.save()
    elif earlier := _save_once(revocation, idempotency_key):
        return earlier
    save_lists(revocation)
    audit.record(
        actor,
        "created",
        revocation,
        reason=revocation.reason,
        at=revocation.created_at,
        before=to_iso(revocation.before),
        cascade=revocation.cascade,
        **({"by_grant_time": True} if selection.by_grant_time else {}),
        **({"by_end_user": True} if by_end_user else {}),
        **revocation.selector_values,
    )
    queue.after_commit(queue.SWEEP, Sweep.objects.create(revocation=revocation).pk)
    return revocation


@transaction.atomic
def undo_revocation(actor: Actor, revocation: Revocation, reason: str = "") -> Revocation:
    """In force when this commits. Undoing twice changes nothing."""
    actor.require(Permission.REVOKE)
    if revocation.permanent:
        raise Conflict("permanent", "This revocation is part of an erasure, and cannot be undone.")
    reason = audit.clean_reason(reason)
    now = clock.tick()
    standing = Revocation.objects.filter(pk=revocation.pk, undone_at=None)
    if standing.update(undone_at=now, undone_by=actor.name, undo_reason=reason):
        audit.record(actor, "undone", revocation, reason=reason, at=now)
        queue.after_commit(queue.SWEEP, Sweep.objects.create(revocation=revocation, undo=True).pk)
    return Revocation.objects.get(pk=revocation.pk)


def reattach_revocations(selector: str, target: App | Developer | Key | Product) -> None:
    """A target that was deleted and is back under its old id answers to its old revocations."""
    for revocation in Revocation.objects.filter(**{f"{selector}_ref": target.public_id}):
        setattr(revocation, selector, target)
        revocation.anchor = revocation.compute_anchor()
        revocation.save(update_fields=[selector, "anchor"])


def save_lists(revocation: Revocation) -> None:
    for name, listed in revocation.lists.items():
        bulk_inserts.insert_list_entries(revocation.pk, LISTS[name].new_entries(revocation))
        if len(listed.values) >= LONG_LIST:
            planner.analyze(ListEntry)


def _save_once(revocation: Revocation, idempotency_key: str) -> Revocation | None:
    """Save it, or return the one that this actor already made with this key."""
    validation.check("Idempotency-Key", idempotency_key, validation.name)
    digest = credentials.digest(f"{revocation.door}\n{revocation.created_by}\n{idempotency_key}")
    revocation.idempotency_digest = digest
    try:
        with transaction.atomic():
            revocation.save()
    except IntegrityError:
        earlier = Revocation.objects.get(idempotency_digest=digest)
        if _request(earlier) != _request(revocation):
            message = "This Idempotency-Key was already used for a different revocation."
            raise Conflict("idempotency_key_reused", message) from None
        return earlier
    return None


def _request(revocation: Revocation) -> list[object]:
    columns = [selector.column for selector in SELECTORS.values()]
    fields = (*columns, "cascade", "by_grant_time", "covers_jwt", "reason")
    cut_off = None if revocation.cuts_off_at_creation else revocation.before
    lists = [set(selector.value_in(revocation) or ()) for selector in LISTS.values()]
    return [cut_off, *lists, *(getattr(revocation, name) for name in fields)]
