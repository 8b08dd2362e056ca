"""Replaying a bulk revocation, with its first cut-off, and its undo."""

from typing import Any

from django.db.models import Q

from tokens.actions.journal import references
from tokens.actions.journal.describing import OWNERS
from tokens.actions.journal.entries import Entry, Outcome
from tokens.actions.revoking.bulk import save_lists
from tokens.db import queue
from tokens.lib.timestamps import from_microseconds, to_iso
from tokens.models import Grant, Revocation, Sweep
from tokens.models.journal import LOST_ID
from tokens.models.selector_types.lists import Listed


def revocation(entry: Entry) -> Outcome:
    change = entry.change
    if _find(change["number"], entry.at):
        return Outcome.APPLIED
    made = Revocation(
        **change["columns"],
        before=from_microseconds(change["before"]),
        after=entry.time("after"),
        created_at=entry.at,
        created_by=entry.actor.name,
        door=entry.actor.door,
        reason=entry.reason,
    )
    for name in OWNERS:
        if public_id := getattr(made, f"{name}_ref"):
            found = references.with_public_id(name, public_id).values_list("pk", flat=True)
            setattr(made, f"{name}_id", found.first() or LOST_ID)
    if not _point_at_rows(made, change["named"]):
        return Outcome.NO_TARGET
    if Revocation.objects.filter(pk=change["number"]).exists():
        made.original_id = change["number"]
    else:
        made.pk = change["number"]
    if digest := bytes.fromhex(change["idempotency_digest"] or ""):
        is_taken = Revocation.objects.filter(idempotency_digest=digest).exists()
        made.idempotency_digest = None if is_taken else digest
    made.anchor = made.compute_anchor()
    made.save(force_insert=True)
    save_lists(made)
    terms = {"before": to_iso(made.before), "cascade": made.cascade, **made.selector_values}
    entry.audit("created", made, **terms, **({"by_grant_time": True} if made.by_grant_time else {}))
    queue.after_commit(queue.SWEEP, Sweep.objects.create(revocation=made).pk)
    return Outcome.APPLIED


def undo(entry: Entry) -> Outcome:
    if (found := _find(entry.change["number"], entry.time("created_at"))) is None:
        return Outcome.WAITING
    standing = Revocation.objects.filter(pk=found.pk, undone_at=None)
    if standing.update(undone_at=entry.at, undone_by=entry.actor.name, undo_reason=entry.reason):
        entry.audit("undone", found)
        queue.after_commit(queue.SWEEP, Sweep.objects.create(revocation=found, undo=True).pk)
    return Outcome.APPLIED


def _find(number: int, created_at: object) -> Revocation | None:
    same_time = Revocation.objects.filter(Q(("created_at", created_at)))
    return same_time.filter(Q(pk=number, original_id=None) | Q(original_id=number)).first()


def _point_at_rows(made: Revocation, named: dict[str, Any]) -> bool:
    """False if it names an end user of whom nothing is left."""
    lists = {}
    if "end_user" in named:
        if not (found := references.find_end_users(named["end_user"])):
            return False
        [made.end_user_id] = found
    if "end_users" in named:
        lists["end_users"] = Listed([], references.find_end_users(named["end_users"]))
    if "sessions" in named:
        references.find_sessions(named["sessions"])
    if "grant" in named:
        made.grant_id = references.find_grant(named["grant"]) or LOST_ID
        made.grant_ref = Grant.ids.encode(made.grant_id)  # type: ignore[attr-defined]
    if "tokens" in named:
        tokens = references.find_tokens(named["tokens"])
        # With cascade, a lost token still stands for its grant.
        kept = [(pk or LOST_ID, grant) for _, pk, grant in tokens if pk or (grant and made.cascade)]
        references.keep_out(t for t, pk, grant in tokens if not (pk or (grant and made.cascade)))
        lists["tokens"] = Listed([], [pk for pk, _ in kept], [grant for _, grant in kept])
    made.lists = lists
    return True
