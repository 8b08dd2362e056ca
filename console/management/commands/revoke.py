from argparse import Action, ArgumentError, ArgumentParser, Namespace
from typing import Any

from django.core.management.base import CommandParser

from console.management.revocation_command import RevocationCommand, counted, describe
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.lib.timestamps import parse_time
from tokens.models.selectors import SELECTORS
from tokens.queries.preview import more_by_grant_time, preview, surviving_refresh_tokens
from tokens.queries.selection import Selection


class Once(Action):
    """argparse would keep the last of several values, and say nothing."""

    def __call__(self, parser: ArgumentParser, found: Namespace, value: Any, *_: Any) -> None:
        if getattr(found, self.dest) is not None:
            raise ArgumentError(self, "may be given once")
        setattr(found, self.dest, value)


class Command(RevocationCommand):
    help = "Revoke tokens in bulk. Several selectors mean AND. It is in force at once."

    def add_arguments(self, parser: CommandParser) -> None:
        for name, selector in SELECTORS.items():
            parser.add_argument(f"--{name.replace('_', '-')}", action=Once, help=selector.help)
        parser.add_argument("--everything", action="store_true", help="in place of all selectors")
        parser.add_argument(
            "--before", action=Once, metavar="TIME", help="ISO 8601 with an offset, or epoch ms"
        )
        parser.add_argument("--cascade", action="store_true", help="also refresh tokens and codes")
        parser.add_argument(
            "--by-grant-time",
            action="store_true",
            help="every token of the grants begun before --before",
        )
        super().add_arguments(parser)

    def handle(self, *, before: str | None, as_json: bool, **options: Any) -> None:
        self.warn_of_an_empty_store()
        selection = Selection(
            **{name: options[name] for name in [*SELECTORS, "everything", "by_grant_time"]},
            cascade=options["cascade"] or options["by_grant_time"],
            before=None if before is None else parse_time(before),
        )
        if options["dry_run"] or not options["yes"]:
            expected = preview(selection)
            if survivors := surviving_refresh_tokens(selection):
                left = counted(survivors, "refresh token")
                self.say(f"Without --cascade, {left} can still mint access.")
            if escaping := more_by_grant_time(selection):
                self.say(f"--by-grant-time would catch {escaping:,} more, refreshed since then.")
            if options["dry_run"]:
                self.report_preview("revoke", expected, as_json)
                return
            self.confirm(f"Revoke {describe(expected)}?")
        made = revoke_in_bulk(self.actor, selection, reason=options["reason"])
        headline = f"{made.public_id} is in force. To withdraw it: rescind undo {made.public_id}"
        self.report(made, headline, options["wait"], as_json)
