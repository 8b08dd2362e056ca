"""Files as people really save them give the same tokens as a clean one."""

import csv
from datetime import timedelta, timezone

import pytest

from tests.imports.files import ISSUED_AT, access, as_csv, as_lines, refresh, token
from tokens.lib.credentials import digest
from tokens.lib.timestamps import parse_time
from tokens.models import Token

TOKENS = [token(1), token(2)]
CSV, LINES = as_csv(*TOKENS), as_lines(*TOKENS)
HEADER, ROWS = CSV.split("\n", 1)
ISSUED = parse_time(ISSUED_AT)
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def with_values(**changes):
    return [each | changes for each in TOKENS]


SAVED = {
    **{f"CSV in {encoding}": CSV.encode(encoding) for encoding in ENCODINGS},
    **{f"JSON in {encoding}": LINES.encode(encoding) for encoding in ENCODINGS},
    "joined files with marks": "".join("\ufeff" + as_lines(each) for each in TOKENS),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CRLF and empty lines in JSON": LINES.replace("\n", "\r\n\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "semicolons": "sep=;\n" + as_csv(*TOKENS, delimiter=";"),
    "tabs": as_csv(*TOKENS, delimiter="\t"),
    "quotes": as_csv(*TOKENS, quoting=csv.QUOTE_ALL),
    "padding": CSV.replace(",", " , "),
    "header in words": f"{HEADER.replace('_', ' ').title()}\n{ROWS}",
    "empty rows": CSV.replace("\n", "\n\n,,,\n"),
    "a title": f"Tokens, from production\n\n{CSV}",
    "the header again": as_csv(token(1)) + as_csv(token(2)),
    "numbers": with_values(issued_at=ISSUED_AT, expires_in=3599.0),
    "grouped digits": with_values(issued_at=f"{ISSUED_AT:,}"),
    "ISO date": with_values(issued_at=ISSUED.astimezone(timezone(timedelta(hours=2))).isoformat()),
}


@pytest.mark.parametrize("name", SAVED)
def test_it_reads_as_the_clean_file(bring, directory, name):
    report = bring(SAVED[name])
    assert (report["errors"], report["warnings"]) == ([], [])
    stored = Token.objects.select_related("end_user")
    assert {
        (bytes(t.digest), t.issued_at, t.lifetime_seconds, t.end_user.external_id, t.scope)
        for t in stored
    } == {
        (digest(value(number)), ISSUED, lifetime, "zoë", "read")
        for value, lifetime in [(access, 3599), (refresh, None)]
        for number in (1, 2)
    }
