from typing import Any

from django.core.management.base import CommandParser

from console.management.revocation_command import RevocationCommand, counted, describe
from console.management.selector_options import TIME_HELP, Once, add_selectors, read_selectors
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.lib.timestamps import parse_time
from tokens.models import Revocation
from tokens.queries.cautions import Caution, Code
from tokens.queries.preview import draft_of, more_by_grant_time, preview
from tokens.queries.selection import Selection
from tokens.queries.warnings import (
    SECONDS_IN_A_REPLY,
    count_surviving_refresh_tokens,
    warnings_about,
)


class Command(RevocationCommand):
    help = "Revoke tokens in bulk. Several selectors mean AND. It is in force at once."

    def add_arguments(self, parser: CommandParser) -> None:
        add_selectors(parser)
        parser.add_argument("--everything", action="store_true", help="in place of all selectors")
        parser.add_argument("--before", action=Once, metavar="TIME", help=TIME_HELP)
        parser.add_argument("--cascade", action="store_true", help="also refresh tokens and codes")
        parser.add_argument(
            "--by-grant-time",
            action="store_true",
            help="every token of the grants begun before --before, or in the window",
        )
        super().add_arguments(parser)

    def handle(self, *, before: str | None, as_json: bool, **options: Any) -> None:
        self.warn_of_an_empty_store()
        selection = Selection(
            **read_selectors(options, self.say),
            everything=options["everything"],
            by_grant_time=options["by_grant_time"],
            cascade=options["cascade"] or options["by_grant_time"],
            before=None if before is None else parse_time(before),
        )
        if options["dry_run"] or not options["yes"]:
            draft = draft_of(selection)
            expected, warnings = preview(draft), self._warn_beforehand(draft)
            if options["dry_run"]:
                self.report_preview("revoke", expected, as_json, warnings)
                return
            self.confirm(f"Revoke {describe(expected)}?")
        made = revoke_in_bulk(self.actor, selection, reason=options["reason"])
        warnings = warnings_about(made, SECONDS_IN_A_REPLY)
        self.report(made, _headline(made, warnings), options["wait"], as_json, warnings)

    def _warn_beforehand(self, draft: Revocation) -> list[Caution]:
        warnings = warnings_about(draft)
        self.warn(warnings)
        if not draft.cascade and (survivors := count_surviving_refresh_tokens(draft, warnings)):
            left = counted(survivors, "refresh token")
            self.say(f"Without --cascade, {left} can still mint access.")
        if escaping := more_by_grant_time(draft):
            self.say(f"--by-grant-time would catch {escaping:,} more, refreshed since then.")
        return warnings


def _headline(made: Revocation, warnings: list[Caution]) -> str:
    state = "is in force"
    codes = {warning.code for warning in warnings}
    if Code.MATCHES_NOTHING in codes:
        seen = " seen so far" if Code.ONLY_SEEN_TOKENS in codes else ""
        state = f"is stored, but ended no token{seen}"
    return f"{made.public_id} {state}. To withdraw it: rescind undo {made.public_id}"
