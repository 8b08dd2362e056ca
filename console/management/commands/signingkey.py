from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand
from tokens.actions.issuing.signing import rotate_signing_key
from tokens.queries.signing import published_keys


class Command(RescindCommand):
    help = "List or rotate the keys that sign JWTs."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        verbs.add_parser("list")
        verbs.add_parser("rotate", help="publish a new key, and then sign with it").add_argument(
            "--withdraw", action="store_true", help="sign with it at once, and drop the older keys"
        )

    def handle(self, *, verb: str, **options: Any) -> None:
        if verb == "rotate":
            rotate_signing_key(self.actor, withdraw=options["withdraw"])
        rows = ([k.kid, k.created_at, k.retired_at, k.published_until] for k in published_keys())
        self.table(["KID", "CREATED", "RETIRED", "PUBLISHED UNTIL"], rows)
