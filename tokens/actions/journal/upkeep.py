"""Keeping the journal's folder whole, and no larger than it has to be."""

import secrets
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.db import transaction

from tokens.actions import audit
from tokens.db import locks
from tokens.errors import Conflict
from tokens.models import Journal, JournalEntry
from tokens.queries.journal import folder, is_the_shared_folder
from tokens.roles import Actor, Permission

AT_ONCE = 500
RECENT = 2**20  # bytes at the end of a file
SLACK = timedelta(days=2)  # a file goes by a node's clock, and its entries by the database's


def claim_folder() -> None:
    """The first node to see the store says which folder is the journal's."""
    if Journal.objects.exists():
        return
    with transaction.atomic():
        locks.hold(locks.Lock.JOURNAL)
        if not Journal.objects.exists():
            ids = [secrets.token_hex(16)]
            with suppress(OSError):  # a standing warning says so
                ids = folder().read_note("folder") or ids
                folder().write_note("folder", ids)
            Journal.objects.create(pk=1, folder_id=ids[-1])


@transaction.atomic
def reset(actor: Actor, reason: str = "") -> None:
    """The journal is lost, and this folder is its place from now on."""
    actor.require(Permission.ADMINISTER)
    claim_folder()
    journal = Journal.objects.select_for_update().get()
    # With the old id too, which is the one that earlier backups ask for.
    ids = [*(folder().read_note("folder") or []), journal.folder_id, secrets.token_hex(16)]
    try:
        folder().write_note("folder", ids)
    except OSError as error:
        raise Conflict("unwritable", f"The folder cannot be written: {error.strerror}.") from None
    Journal.objects.update(folder_id=ids[-1])
    audit.record(actor, "reset", journal, reason=reason)


def write_unwritten() -> None:
    """What a crash, a full disk or a node with another folder has kept from the journal."""
    waiting = JournalEntry.objects.filter(unwritten_line__isnull=False).order_by("at")
    while (ids := list(waiting.values_list("pk", flat=True)[:AT_ONCE])) and is_the_shared_folder():
        absent = waiting.filter(pk__in=set(ids) - folder().latest_ids(RECENT))
        if lines := [
            str(line).encode() for line in absent.values_list("unwritten_line", flat=True)
        ]:
            folder().append(lines)
        JournalEntry.objects.filter(pk__in=ids).update(unwritten_line=None)


def forget_old_entries() -> None:
    """The files go first. An entry that outlived its row would look lost, and be replayed."""
    cut_off = datetime.now(UTC) - settings.RESCIND_JOURNAL_RETENTION
    with suppress(OSError):
        if is_the_shared_folder():
            for day, path in folder().files().items():
                if day < cut_off.date():
                    path.unlink()
            JournalEntry.objects.filter(at__lt=cut_off - SLACK).delete()
