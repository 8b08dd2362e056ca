"""Where the journal is, and what is wrong with it."""

import os
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from typing import Any

from django.conf import settings
from django.db.models.functions import Now

from tokens.lib import credentials
from tokens.lib.journal_files import Folder
from tokens.lib.timestamps import to_microseconds
from tokens.models import AuditEvent, Journal, JournalEntry
from tokens.queries.health import set_up_at

OVERDUE = timedelta(seconds=10)
NEWS_FOR = timedelta(days=7)
KIND_NAMES = {
    "revocation": "bulk revocations",
    "undo": "undos",
    **dict.fromkeys(["token.revoked", "token.replayed"], "single revocations"),
    "token.approved": "approvals",
    "scope": "changes to tokens' scopes",
    **dict.fromkeys(["token.deleted", "deletion"], "deletions"),
    **dict.fromkeys(["field", "bindings"], "changes to apps, keys, developers and operators"),
    "secrets": "replaced secrets",
    "block": "blocks and unblocks",
    "erasure": "erasures",
    "api_key": "revoked API keys",
    "withdrawal": "withdrawn signing keys",
}
AT_RISK = "Revocations hold, but a restored backup could bring tokens back."


@cache
def store_id() -> str:
    """From the moment of its first migration, which every backup of every release holds."""
    moment = set_up_at()
    return credentials.digest(str(moment and to_microseconds(moment))).hex()[:16]


def folder() -> Folder:
    return Folder(settings.RESCIND_JOURNAL_DIR, store_id())


def is_the_shared_folder() -> bool:
    wanted = Journal.objects.values_list("folder_id", flat=True).first()
    return wanted is None or wanted in (folder().read_note("folder") or [])


def gauges() -> list[tuple[str, str, float]]:
    last = replays()[:1]
    return [
        ("journal_warnings", "What this node finds wrong with the journal.", len(warnings())),
        (
            "journal_last_replay_timestamp_seconds",
            "When the journal was last replayed, or 0.",
            last[0].at.timestamp() if last else 0,
        ),
    ]


def lost_below() -> int:
    return Journal.objects.values_list("lost_below", flat=True).first() or 0


def replays() -> list[AuditEvent]:
    """Newest first."""
    return list(AuditEvent.objects.filter(action="journal.replayed").order_by("-at")[:10])


def recent_replay() -> tuple[AuditEvent, str] | None:
    recent = AuditEvent.objects.filter(action="journal.replayed", at__gt=Now() - NEWS_FOR)
    event = recent.order_by("-at").first()
    return (event, describe_replay(event.details)) if event else None


def describe_replay(summary: Mapping[str, Any]) -> str:
    kinds = Counter[str]()
    for kind, count in summary["kinds"].items():
        kinds[KIND_NAMES.get(kind, "other changes")] += count
    applied = ", ".join(f"{name}: {count:,}" for name, count in kinds.items()) or "no change"
    harmless = summary.get("no_target", 0) + summary.get("waiting", 0)
    others = {
        "Entries about things that the backup lacks": harmless,
        "Entries that failed": summary.get("failed"),
        "Torn lines skipped": summary["torn_lines"],
    }
    more = "".join(f" {name}: {count:,}." for name, count in others.items() if count)
    return f"Replayed {applied}.{more}"


def warnings() -> list[str]:
    """As this node sees the folder."""
    try:
        folder().check_readable()
        found = _of_the_folder()
    except OSError as error:
        found = [
            f"The journal's {error.filename} cannot be read: {error.strerror}. {AT_RISK} "
            "Mend that, and run `rescind journal replay`."
        ]
    if failed := JournalEntry.objects.filter(outcome=JournalEntry.Outcome.FAILED).count():
        found.append(
            f"{failed:,} of the journal's entries could not be replayed, so tokens may be back. "
            "The log says why. Mend that, and run `rescind journal replay`."
        )
    return found


def _of_the_folder() -> list[str]:
    path, found = settings.RESCIND_JOURNAL_DIR, []
    overdue = JournalEntry.objects.filter(unwritten_line__isnull=False, at__lt=Now() - OVERDUE)
    nearest = next(each for each in [path, *path.parents] if each.exists())
    newest = list(folder().files().values())[-1:]
    if not nearest.is_dir() or not all(os.access(each, os.W_OK) for each in [nearest, *newest]):
        found.append(f"The journal in {path} cannot be written. {AT_RISK}")
    elif not is_the_shared_folder():
        found.append(
            f"The journal is missing from {path}, or other nodes use another folder. {AT_RISK} "
            "Put it back, or set RESCIND_JOURNAL_DIR. If it is lost, run `rescind journal reset`."
        )
    elif set(overdue.values_list("pk", flat=True)[:1]) - folder().latest_ids(2**20):
        found.append(f"Recent changes could not be written to the journal in {path}. {AT_RISK}")
    if others := folder().other_stores():
        found.append(
            f"The journal in {path} has files of another store ({', '.join(sorted(others))}), "
            "which are never replayed here. Check that this is the right database. If it is, "
            "move those files away."
        )
    return found
