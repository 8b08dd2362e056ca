import gc
import json
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from tqdm import tqdm

from console.management.base import RescindCommand
from tokens.actions.importing.imports import abandon, begin_import
from tokens.imports import running, sources
from tokens.imports.report import KINDS
from tokens.models import Import

OPTIONS = {
    "dry_run": "check the files and say what would be imported",
    "skip_invalid": "import the rest when some rows are bad",
    "create_missing": "make a token's developer, app and key from its own fields",
}
# A batch of tokens makes no cycles, and looking for them in it takes a seventh of the time.
ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


class Command(RescindCommand):
    help = "Import developers, products, apps, keys and tokens from Apigee's export files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files or folders")
        for name, meaning in OPTIONS.items():
            parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=meaning)
        parser.add_argument(
            "--encoding", default="", help="of files that are not UTF-8, such as windows-1250"
        )
        parser.add_argument("--json", action="store_true", dest="as_json", help="print JSON")

    def run_from_argv(self, argv: list[str]) -> None:
        gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
        super().run_from_argv(argv)

    def handle(self, *, paths: list[Path], as_json: bool, **options: Any) -> None:
        files = sources.from_paths(paths)
        chosen = {name: options[name] for name in [*OPTIONS, "encoding"]}
        job = begin_import(self.actor, [(file.name, file.size) for file in files], **chosen)
        with tqdm(unit=" tokens", unit_scale=True, disable=None, leave=False) as bar:

            def watch(stage: str, done: int, total: int | None) -> None:
                bar.total, bar.desc, bar.n = total, stage, done
                bar.refresh()

            try:
                job = running.run(job, files, watch)
            except BaseException:  # Ctrl-C too: no worker can resume what has no stored files
                abandon(job)
                raise
        report = job.report or {}
        for warning in report["warnings"]:
            self.say(f"Warning: {warning}")
        if as_json:
            self.stdout.write(json.dumps({"state": job.state, "dry_run": job.dry_run, **report}))
        else:
            self._describe(job, report)
        if job.state == Import.State.FAILED:
            count = f"{report['error_count']:,} bad row(s)"
            raise CommandError(f"Nothing was imported: {count}. --skip-invalid imports the rest.")

    def _describe(self, job: Import, report: dict[str, Any]) -> None:
        for error in report["errors"]:
            place = f"{error['file']}:{error['line']}" if error["line"] else error["file"]
            self.say(": ".join(filter(None, [place, error["field"], error["cause"]])))
        if unlisted := report["error_count"] - len(report["errors"]):
            self.say(f"And {unlisted:,} more.")
        if job.state == Import.State.FAILED:
            return
        created, unchanged = report["created"], report["unchanged"]
        self.table(
            ["", "WOULD CREATE" if job.dry_run else "CREATED", "ALREADY HERE"],
            ([kind, f"{created[kind]:,}", f"{unchanged[kind]:,}"] for kind in KINDS),
        )
        if report["deleted_tokens"]:
            self.stdout.write(f"Left out: {report['deleted_tokens']:,} token(s) deleted here.")
        if report["error_count"]:
            self.stdout.write(f"Skipped: {report['error_count']:,} bad row(s).")
