import json
from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand
from tokens.exports.columns import TOKEN_COLUMNS
from tokens.exports.csv_files import csv_chunks
from tokens.exports.report import as_json
from tokens.queries.report import report_on, tokens_ended_by
from tokens.queries.revocations import get_revocation


class Command(RescindCommand):
    help = "Print a revocation's report as JSON: what it ended, and what it left."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("id", help="the revocation's id")
        parser.add_argument("--csv", action="store_true", help="print its tokens as CSV instead")

    def handle(self, *, id: str, csv: bool, **options: Any) -> None:
        revocation = get_revocation(id)
        if csv:
            for chunk in csv_chunks(tokens_ended_by(revocation), TOKEN_COLUMNS):
                self.stdout.write(chunk, ending="")
            return
        report = report_on(revocation)
        self.stdout.write(json.dumps(as_json(report), indent=2))
        self.warn(report.warnings)
