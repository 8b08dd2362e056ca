import json
from typing import Any

from django.core.management.base import CommandError, CommandParser

from console.management.base import RescindCommand
from tokens.actions.journal import replaying, upkeep
from tokens.lib.timestamps import to_iso
from tokens.queries import journal


class Command(RescindCommand):
    help = "The journal, which keeps a restored backup from bringing tokens back."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        status = verbs.add_parser("status", help="what it holds, and what was replayed")
        status.add_argument("--json", action="store_true", dest="as_json")
        verbs.add_parser("replay", help="apply the entries that the store lacks")
        reset = verbs.add_parser("reset", help="the journal is lost: start anew in this folder")
        reset.add_argument("--reason", default="")
        reset.add_argument("--yes", action="store_true", help="do not ask")

    def catch_up(self) -> None:
        """Each verb does that itself, and says so."""

    def handle(self, *, verb: str, **options: Any) -> None:
        try:
            getattr(self, f"_{verb}")(**options)
        except OSError as error:
            raise CommandError(f"The journal cannot be used: {error}") from None
        for warning in journal.warnings():
            self.say(f"Warning: {warning}")

    def _status(self, *, as_json: bool, **options: Any) -> None:
        folder, reading, replays = journal.folder(), replaying.read(), journal.replays()
        since = min(folder.files(), default=None)
        if as_json:
            status = {
                "folder": str(folder.path),
                "store": folder.store,
                "since": since and since.isoformat(),
                "entries": reading.total,
                "lacking": len(reading.lacking),
                "torn_lines": reading.torn,
                "replays": [{"at": to_iso(each.at), **each.details} for each in replays],
                "warnings": journal.warnings(),
            }
            self.stdout.write(json.dumps(status, indent=2))
            return
        self.stdout.write(f"Folder: {folder.path}\nStore: {folder.store}")
        self.stdout.write(f"Entries: {reading.total:,}" + (f", since {since}" if since else ""))
        if reading.lacking:
            advice = "Run `rescind journal replay`, or start a node."
            self.stdout.write(f"The store lacks {len(reading.lacking):,} of them. {advice}")
        for each in replays:
            self.stdout.write(f"{to_iso(each.at)} {journal.describe_replay(each.details)}")
        if not replays:
            self.stdout.write("Nothing has been replayed.")

    def _replay(self, **options: Any) -> None:
        summary = replaying.replay(self.actor)
        upkeep.write_unwritten()
        self.stdout.write(
            journal.describe_replay(summary) if summary else "The store lacks nothing."
        )

    def _reset(self, *, reason: str, yes: bool, **options: Any) -> None:
        if not yes:
            self.confirm("Earlier backups will then bring back what was revoked so far. Go on?")
        upkeep.reset(self.actor, reason)
        upkeep.write_unwritten()
        self.say("The journal goes on in this folder. Make a new backup now.")
