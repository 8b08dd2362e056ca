from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand
from tokens.actions.maintenance.upgrades import finish_upgrade
from tokens.queries.upgrades import unfinished_upgrade


class Command(RescindCommand):
    help = "Say that no node or worker of an earlier release runs any more."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        finish = verbs.add_parser("finish", help="turn on blocks and the newer selectors")
        finish.add_argument("--reason", default="", help="why, for the audit log")

    def handle(self, *, reason: str, **options: Any) -> None:
        if not unfinished_upgrade():
            self.stdout.write("No upgrade is waiting to be finished.")
            return
        finish_upgrade(self.actor, reason)
        self.stdout.write("The upgrade is finished. Do not start the earlier release again.")
