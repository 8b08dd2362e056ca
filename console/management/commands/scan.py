import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from django.core.management.base import CommandError, CommandParser

from console.management.base import RescindCommand
from tokens.actions.revoking.leaks import contain_leak
from tokens.leaks.scanning import scan


class Command(RescindCommand):
    help = "Find live tokens and secrets in any text, and with --revoke, revoke them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "paths", nargs="+", metavar="PATH", help="files, folders, or - for input"
        )
        parser.add_argument("--revoke", action="store_true", help="revoke all that is found")
        parser.add_argument("--reason", default="", help="why, for the audit log")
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
        if found.warning:
            self.say(found.warning)
        if as_json:
            self.stdout.write(json.dumps(found.as_json() | {"revoked": revoked}))
            return
        rows = [finding.as_json() for finding in found.findings]
        if rows:
            columns = ["kind", "id", "app_name", "end_user", "file", "line"]
            headings = [name.upper().replace("_", " ") for name in columns]
            self.table(headings, ([row[name] for name in columns] for row in rows))
        outcome = "All are revoked." if revoke else "--revoke revokes them."
        self.say(
            f"Found {len(rows):,} live and {found.harmless:,} harmless. {outcome if rows else ''}"
        )


def _opened(paths: list[str]) -> Iterator[tuple[str, IO[bytes]]]:
    for given in paths:
        if given == "-":
            yield "input", sys.stdin.buffer
            continue
        for file in _files_in(given) if Path(given).is_dir() else [Path(given)]:
            with file.open("rb") as content:
                yield os.fsencode(file).decode(errors="replace"), content


def _files_in(folder: str) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise error  # a folder that is passed over might hold the leak

    paths = (Path(at, name) for at, _, names in os.walk(folder, onerror=refuse) for name in names)
    return sorted(filter(Path.is_file, paths))
