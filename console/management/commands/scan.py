import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from console.management.base import RescindCommand
from tokens.actions.revoking.leaks import contain_leak
from tokens.leaks.folders import Opened, files_under, name_of
from tokens.leaks.scanning import Scan, scan
from tokens.leaks.unread import Cause
from tokens.queries.issuer_warnings import warnings_about_leak

FOUND, NOT_ALL_READ = 3, 4  # 1 and 2 are for errors


class Command(RescindCommand):
    help = "Find live tokens and secrets in any text, and with --revoke, revoke them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "paths", nargs="+", metavar="PATH", help="files, folders, or - for input"
        )
        parser.add_argument("--revoke", action="store_true", help="revoke all that is found")
        parser.add_argument("--reason", default="", help="why, for the audit log")
        parser.add_argument(
            "--strict",
            action="store_true",
            help=f"exit with {FOUND} on a finding, or else {NOT_ALL_READ} if anything was not read",
        )
        parser.add_argument("--json", action="store_true", dest="as_json", help="print JSON")

    def handle(self, *, paths: list[str], revoke: bool, as_json: bool, **options: Any) -> None:
        self.warn_of_an_empty_store()
        try:
            found = scan(_opened(paths))
        except OSError as error:
            raise CommandError(
                f"{error.filename}: {error.strerror}. Nothing has changed."
            ) from None
        revoked = (
            contain_leak(self.actor, found.records, options["reason"]).counts if revoke else None
        )
        if as_json:
            self.stdout.write(json.dumps(found.as_json() | {"revoked": revoked}))
        else:
            self._describe(found, revoke)
        self.warn(warnings_about_leak(found.records))
        for each in found.unread:
            self.say(f"Warning: {each.file} was not fully read. {each.explanation}")
        if options["strict"] and found.findings:
            raise CommandError("Live credentials were found.", returncode=FOUND)
        if options["strict"] and found.unread:
            raise CommandError("Not everything was read.", returncode=NOT_ALL_READ)
        for each in found.unread:
            if each.cause == Cause.UNREADABLE:
                raise CommandError(f"{each.file}: {each.detail}. The rest was scanned.")

    def _describe(self, found: Scan, revoked: bool) -> None:
        rows = [each.as_json() | {"last_used": _last_used(each.record)} for each in found.findings]
        summary = f"Found {len(rows):,} live and {found.harmless:,} harmless"
        summary += f", but {len(found.unread):,} could not be fully read." if found.unread else "."
        if rows:
            columns = ["kind", "id", "app_name", "end_user", "file", "line", "last_used"]
            headings = [name.upper().replace("_", " ") for name in columns]
            self.table(headings, ([row[name] for name in columns] for row in rows))
            summary += " All that were found are revoked." if revoked else " --revoke revokes them."
        self.say(summary)


def _last_used(record: object) -> object:
    usage = getattr(record, "usage", None)
    return (usage and usage.last_at) or getattr(record, "last_used_at", None) or "none recorded"


def _opened(paths: list[str]) -> Iterator[Opened]:
    for given in paths:
        if given == "-":
            yield "input", sys.stdin.buffer
        elif Path(given).is_dir():
            yield from files_under(Path(given))
        else:
            with Path(given).open("rb") as content:
                yield name_of(Path(given)), content
