from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand
from tokens.actions.revoking.blocks import block_end_user, unblock_end_user
from tokens.queries.end_user_warnings import get_or_suggest_end_user, unknown_end_users
from tokens.queries.sign_ins import sign_ins_of
from tokens.queries.warnings import SECONDS_IN_A_REPLY

VERBS = {
    "sign-ins": "list their grants, to end one with `rescind revoke --grant ID --cascade`",
    "block": "refuse all of their tokens, and issue them none",
    "unblock": "accept their tokens again, but for those that are revoked",
}


class Command(RescindCommand):
    help = "List an end user's sign-ins, or block or unblock them."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        for name, summary in VERBS.items():
            verb = verbs.add_parser(name, help=summary)
            verb.add_argument("end_user", help="the end user's own id")
            if name != "sign-ins":
                verb.add_argument("--reason", default="", help="why, for the audit log")

    def handle(self, *, verb: str, end_user: str, **options: Any) -> None:
        self.warn_of_an_empty_store()
        if verb == "block":
            block_end_user(self.actor, end_user, options["reason"])
            self.stdout.write("Blocked. Their tokens are refused, and they are issued none.")
            self.warn(unknown_end_users([end_user], SECONDS_IN_A_REPLY))
        elif verb == "unblock":
            blocked = get_or_suggest_end_user(end_user, SECONDS_IN_A_REPLY)
            unblock_end_user(self.actor, blocked, options["reason"])
            self.stdout.write(
                "Unblocked. Their tokens work again, but for those that are revoked."
                if blocked.blocked_at
                else "This end user was not blocked. The id must be exactly the one that was."
            )
        else:
            self._list_sign_ins(end_user)

    def _list_sign_ins(self, end_user: str) -> None:
        found = sign_ins_of(get_or_suggest_end_user(end_user, SECONDS_IN_A_REPLY))
        self.warn(unknown_end_users([end_user], SECONDS_IN_A_REPLY))
        self.table(
            ["GRANT", "APP", "STARTED", "LAST REFRESHED", "ACTIVE"],
            ([s.grant, s.app, s.started_at, s.last_refreshed_at, s.active] for s in found.newest),
        )
        if found.more:
            self.say(f"These are only the newest {len(found.newest)}.")
        if found.other_tokens:
            self.say(f"Active tokens that belong to no sign-in: {found.other_tokens:,}.")
