"""Files as people really save them give the same tokens as a clean one."""

import csv
from datetime import timedelta, timezone

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.imports.files import ISSUED_AT, access, as_csv, as_lines, refresh, token
from tokens.imports import running
from tokens.imports.entities import read_key
from tokens.imports.fields import Fields
from tokens.lib.credentials import digest
from tokens.lib.timestamps import parse_time
from tokens.models import Import, Token

TOKENS = [token(1), token(2)]
CSV, LINES = as_csv(*TOKENS), as_lines(*TOKENS)
HEADER, ROWS = CSV.split("\n", 1)
ISSUED = parse_time(ISSUED_AT)
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]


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
    "a title in brackets": f"[Confidential] Tokens\n{CSV}",
    "joined with titles": "".join(f"[Export]\n{as_csv(each)}" for each in TOKENS),
    "a space after a quote": as_csv(*TOKENS, quoting=csv.QUOTE_ALL)
    .replace('",', '" ,')
    .replace('"\n', '" \n'),
    "joined with marks": "".join("\ufeff" + as_csv(t, quoting=csv.QUOTE_ALL) for t in TOKENS),
    "joined without a line break": "".join("\ufeff" + as_csv(t).strip() for t in TOKENS),
    "joined in UTF-16": b"".join(as_csv(each).encode("utf-16") for each in TOKENS),
    "joined in another order": as_csv(token(1))
    + as_csv(dict(reversed(token(2).items())), delimiter=";"),
    "empty cells of a database": as_csv(*with_values(status="NULL", grant_type="\\N")),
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


def stored(field):
    return list(Token.objects.filter(kind="access").values_list(field, flat=True))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("\u0141ukasz.Wa\u0142\u0119sa", "windows-1250"),
        ("Zo\xeb", "Mac Roman"),
        ("\u0418\u0432\u0430\u043d", "cp1251"),
    ],
)
def test_a_legacy_encoding_is_named_or_its_guess_is_shown(bring, directory, name, encoding):
    content = as_csv(token(app_enduser=name)).encode(encoding)
    guessed = bring(content, "--dry-run")
    assert "encoding" in str(guessed["warnings"] + guessed["errors"])
    assert guessed["errors"] or content.decode("cp1252").split(",")[-6] in guessed["warnings"][0]

    assert bring(content, "--encoding", encoding)["warnings"] == []
    assert stored("end_user__external_id") == [name]


def test_an_upload_takes_an_encoding(api, directory):
    def upload(encoding):
        file = SimpleUploadedFile("t.csv", as_csv(token(app_enduser="\u0141uk")).encode("cp1250"))
        return api.client.post("/api/v1/imports/", {"file": file, "encoding": encoding})

    for wrong in ("klingon", "rot13", "unicode_escape"):
        assert upload(wrong).json()["code"] == "unknown_encoding"
    running.run_stored(Import.ids.decode(upload("windows-1250").json()["id"]))
    assert stored("end_user__external_id") == ["\u0141uk"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("NULL", None),
        ("\\N", None),
        ("None", None),
        ("<NA>", None),
        *((kept, kept) for kept in ["dora ", "1042.0", "'007", "?uk", "zoe\u0308", "al\u200b"]),
        *((kept, kept) for kept in ["Zo\xc3\xab", "m\u221a\xballer", "\xe5\xb1\xb1"]),
        *((kept, kept) for kept in ["1042,00", "1.2345679E7", "CORP\\\\jdoe"]),
    ],
)
def test_a_doubtful_end_user_comes_with_a_warning(bring, directory, written, meant):
    [warning] = bring(as_csv(token(app_enduser=written)))["warnings"]
    assert "app_enduser" in warning
    assert stored("end_user__external_id") == [meant]


@pytest.mark.parametrize(
    "scope",
    [
        "[read, write]",
        '["read","write"]',
        "{read,write}",
        "read, write",
        "['read' 'write']",
        "[u'read', u'write']",
        "[read;write]",
        "'read write'",
        "read,write",
        ["read", "write"],
    ],
)
def test_scopes_as_a_list(bring, directory, scope):
    bring([token(scope=scope)])
    assert stored("scope") == ["read write"]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("issued_at", "202612011400"),
        ("issued_at", "20261201140000"),
        pytest.param("expires_in", str(ISSUED_AT // 1000 + 3600), id="epoch seconds"),
        pytest.param("expires_in", str(ISSUED_AT + 3600), id="epoch milliseconds"),
        pytest.param("refresh_token_expires_in", f"{ISSUED + timedelta(30):%Y%m%d}", id="a date"),
        ("app_enduser", "Zo\ufffd"),
        ("app_enduser", "#DIV/0!"),
        ("access_token", "'a-token-that-excel-has-marked"),
        ("issued_at", "371201000000"),
        ("issued_at", "2026-12-01 14.30 UTC"),
        ("access_token", "abcd********"),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(bring, directory, field, value):
    assert [error["field"] for error in bring(as_csv(token(**{field: value})))["errors"]] == [field]


NOTHING = ["None", "NaN", "<NA>", "[null]", "********", "[REDACTED]"]


@pytest.mark.parametrize("written", NOTHING)
def test_a_placeholder_becomes_no_refresh_token(bring, directory, written):
    assert bring(as_csv(token(refresh_token=written)))["errors"] == []
    assert [each.kind for each in Token.objects.all()] == ["access"]


@pytest.mark.parametrize("written", NOTHING)
def test_nor_a_secret(written):
    assert read_key(Fields({"consumerKey": "a-key", "consumerSecret": written})).secret is None


def test_a_space_inside_quotes_is_kept_beside_padded_cells(bring, directory):
    saved = as_csv(token(app_enduser="ann ", scope="read ")).replace("ann ", '"ann "')
    bring(saved)
    assert stored("end_user__external_id") == ["ann "]


def test_a_scope_with_a_stray_bracket_comes_with_a_warning(bring, directory):
    [warning] = bring(as_csv(token(scope="System.Object[]")))["warnings"]
    assert "bracket" in warning
