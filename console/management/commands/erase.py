from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand
from tokens.actions.deleting.erasure import erase_end_user
from tokens.queries.directory import get_end_user


class Command(RescindCommand):
    help = "Revoke all of an end user's tokens for good, and erase their id everywhere."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("end_user", help="the end user's own id")
        parser.add_argument("--reason", default="", help="why, for the audit log")
        parser.add_argument("--yes", "-y", action="store_true", help="do not ask first")

    def handle(self, *, end_user: str, reason: str, yes: bool, **options: Any) -> None:
        found = get_end_user(end_user)
        if not yes:
            self.confirm("Erase this end user? It cannot be undone.")
        revocation = erase_end_user(self.actor, found, reason)
        self.stdout.write(f"Erased. {revocation.public_id} revokes their tokens.")
