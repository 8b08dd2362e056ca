from datetime import timedelta
from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand, whole_number
from tokens.actions.directory.secrets import LONGEST_OVERLAP, report_compromised, rotate_secret
from tokens.queries.directory import get_key


class Command(RescindCommand):
    help = "Replace a key's secret. The new one is printed alone on standard output."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        leaked = verbs.add_parser(
            "compromised", help="end its secret for good, and revoke all of its tokens"
        )
        leaked.add_argument("--reason", default="", help="why, for the audit log")
        rotate = verbs.add_parser("rotate", help="replace its secret, and keep its tokens")
        rotate.add_argument(
            "--overlap-seconds",
            type=whole_number(0, int(LONGEST_OVERLAP.total_seconds())),
            default=0,
            help="how long the old secret goes on working",
        )
        for verb in (leaked, rotate):
            verb.add_argument("client_id")
            verb.add_argument("--yes", "-y", action="store_true", help="do not ask first")

    def handle(self, *, verb: str, client_id: str, yes: bool, **options: Any) -> None:
        key = get_key(client_id)
        if verb == "compromised":
            if not yes:
                self.confirm(f"End this secret of {key.app} for good, and revoke its tokens?")
            compromise = report_compromised(self.actor, key, options["reason"])
            secret, revocation = compromise.secret, compromise.revocation.public_id
            self.say(f"The old secret is dead, and {revocation} revokes the key's tokens.")
            self.warn(compromise.warnings)
        else:
            overlap = timedelta(seconds=options["overlap_seconds"])
            if not (yes or overlap):
                self.confirm(f"The present secret of {key.app} will stop working at once. Go on?")
            secret = rotate_secret(self.actor, key, overlap).secret
            ends = f"works for {overlap} more" if overlap else "no longer works"
            self.say(f"The old secret {ends}. The key's tokens live on.")
        self.say("The new secret is shown only this once:")
        self.stdout.write(str(secret))
