"""Confirming, reporting and following a revocation from the command line."""

import json
from time import sleep

from django.core.management.base import CommandParser
from tqdm import tqdm

from console.management.base import RescindCommand
from tokens.exports.report import warnings_as_json
from tokens.lib.timestamps import to_iso
from tokens.models import Revocation
from tokens.queries.cautions import Caution
from tokens.queries.health import live_workers
from tokens.queries.preview import Preview
from tokens.queries.revocations import get_revocation

POLL_SECONDS = 0.2


class RevocationCommand(RescindCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--reason", default="", help="why, for the audit log")
        parser.add_argument("--dry-run", action="store_true", help="only say what it would do")
        parser.add_argument("--wait", action="store_true", help="follow the worker to the end")
        parser.add_argument("--yes", "-y", action="store_true", help="do not ask first")
        parser.add_argument("--json", action="store_true", dest="as_json", help="print JSON")

    def report_preview(
        self, verb: str, preview: Preview, as_json: bool, warnings: list[Caution] | None = None
    ) -> None:
        if as_json:
            names = ["counts", "total", "apps", "end_users", "used_in_last_hour"]
            self._print_json({name: getattr(preview, name) for name in names}, warnings)
        else:
            self.stdout.write(f"This would {verb} {describe(preview)}.")
            if used := preview.used_in_last_hour:
                self.stdout.write(f"Used in the last hour: {used:,} of them.")

    def report(
        self,
        revocation: Revocation,
        headline: str,
        wait: bool,
        as_json: bool,
        warnings: list[Caution] | None = None,
    ) -> None:
        (self.say if as_json else self.stdout.write)(headline)
        if not live_workers():
            self.say("No worker is running. This is in force; marking waits for `rescind worker`.")
        if wait:
            revocation = _follow(revocation)
        if as_json:
            self._print_json(_as_json(revocation), warnings)
        elif wait:
            self.stdout.write(f"Finished: {_counts(revocation.current_sweep.counts)}.")
        self.warn(warnings or [])  # last, where it is seen

    def _print_json(self, body: dict[str, object], warnings: list[Caution] | None) -> None:
        self.stdout.write(
            json.dumps(body if warnings is None else body | warnings_as_json(warnings))
        )


def describe(preview: Preview) -> str:
    owners = f"{counted(preview.apps, 'app')} and {counted(preview.end_users, 'end user')}"
    return f"{counted(preview.total, 'token')} ({_counts(preview.counts)}) of {owners}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{number:,} {kind}" for kind, number in counts.items())


def _follow(revocation: Revocation) -> Revocation:
    with tqdm(unit=" tokens", unit_scale=True, disable=None) as bar:
        while True:
            revocation = get_revocation(revocation.public_id)
            sweep = revocation.current_sweep
            bar.total = sweep.total
            bar.update(sweep.processed - bar.n)
            if sweep.finished_at:
                return revocation
            sleep(POLL_SECONDS)


def _as_json(revocation: Revocation) -> dict[str, object]:
    undo = revocation.undo_sweep
    return {
        "id": revocation.public_id,
        "state": revocation.state,
        "before": to_iso(revocation.before),
        "cascade": revocation.cascade,
        "by_grant_time": revocation.by_grant_time,
        "counts": revocation.sweep.counts,
        "total": revocation.sweep.total,
        "undo": undo and {"counts": undo.counts, "total": undo.total},
    }
