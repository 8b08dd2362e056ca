import sys
from typing import Any

from django.core.management.base import CommandParser

from console.management.revocation_command import RevocationCommand, describe
from tokens.actions.revoking.bulk import undo_revocation
from tokens.queries.preview import preview_undo
from tokens.queries.revocations import get_revocation


class Command(RevocationCommand):
    help = "Withdraw a bulk revocation. Its tokens come back unless something else revokes them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("id", help="the revocation's id")
        super().add_arguments(parser)

    def handle(self, *, as_json: bool, **options: Any) -> None:
        revocation = get_revocation(options["id"])
        if options["dry_run"]:
            self.report_preview("bring back", preview_undo(revocation), as_json)
            return
        # An id names one revocation exactly, so only a person at a terminal is asked.
        if sys.stdin.isatty() and not options["yes"] and not revocation.undone_at:
            self.confirm(f"Bring back {describe(preview_undo(revocation))}?")
        revocation = undo_revocation(self.actor, revocation, options["reason"])
        self.report(revocation, f"{revocation.public_id} is undone.", options["wait"], as_json)
