"""Finding and revoking through the console, the REST API and the command."""

import errno
import gzip
import io
import json
import logging
import os
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from tests.console.visitor import Page, Visitor
from tests.leaks.wrappings import as_tar
from tests.support import store
from tests.support.http import Api, all_rows, content, problem
from tokens.actions.issuing.terms import Terms
from tokens.actions.revoking import leaks
from tokens.models import AuditEvent, Key, Kind

MARK = "only-in-the-leaked-text"


class Leak:
    """A text with a token of one app, the secret of another, and an API key."""

    def __init__(self, shop, other):
        self.issued, self.bystander = (
            store.issue(shop, end_user="ann", refresh=True),
            store.issue(shop),
        )
        self.key, self.api = other.key, Api("viewer", "Dashboard")
        self.values = [MARK, self.issued.access.value, other.secret, self.api.key.value]
        self.text = "\n".join(self.values)

    def upload(self, padding=0):
        return SimpleUploadedFile("build.log", b" " * padding + self.text.encode())

    def still_works(self):
        return [
            store.is_active(self.issued.refresh.value),
            Key.objects.get(pk=self.key.pk).status == "approved",
            self.api.get("apps/").status_code == 200,
        ]

    def assert_contained(self, entry_point, *shown, api_key_left=False):
        assert self.still_works() == [False, False, api_key_left]
        assert store.is_active(self.bystander.access.value)
        event = AuditEvent.objects.get(action="leak.contained")
        assert (event.door, event.reason) == (entry_point, "Public log")
        assert event.details["revoked"][:2] == [
            self.issued.access.token.public_id,
            self.key.public_id,
        ]
        kept = f"{all_rows()} {shown}"
        assert [value for value in self.values if value in kept] == []


@pytest.fixture
def leak(shop, other, caplog):
    caplog.set_level(logging.DEBUG)
    leak = Leak(shop, other)
    yield leak
    assert MARK not in str([record.getMessage() for record in caplog.get_records("call")])


def test_the_console_shows_whose_they_are_before_it_revokes(leak):
    admin = Visitor("admin")
    form = admin.open("/leaks/")
    assert "Paste some text" in form.submit("Scan")
    assert "No live credential" in form.submit("Scan", text=MARK)
    refused = form.submit("Scan", text=leak.text + "\0")
    sent = {"csrfmiddlewaretoken": admin.csrf, "uploads": leak.upload()}
    assert "build.log, line 2" in Page(admin, admin.client.post("/leaks/", sent))

    found = form.submit("Scan", text=leak.text)

    assert all(
        text in found for text in ["3 live credentials", "Shop", "Other", "ann", "Dashboard"]
    )
    assert found.submit("Revoke all 3", reason="x" * 5000).status == 400
    assert leak.still_works() == [True] * 3
    done = found.submit("Revoke all 3", reason="Public log")
    assert "Revoked 3 leaked credentials." in done
    leak.assert_contained(
        "console", refused.html, found.html, done.html, dict(admin.client.session)
    )
    assert Visitor("viewer").post("/leaks/revoke/", found="token-1").status == 403


def test_an_operator_uploads_by_rest_and_cannot_end_api_keys(leak):
    operator = Api("operator")
    assert problem(leak.api.post("leaks/scan/", text=MARK)) == (403, "permission_denied")
    assert problem(operator.post("leaks/scan/", text=leak.text, revoke="yes"))[0] == 400
    found = content(operator.client.post("/api/v1/leaks/upload/", {"file": leak.upload()}))
    assert (len(found["findings"]), leak.still_works()) == (3, [True] * 3)

    form = {"file": leak.upload(3_000_000), "revoke": "true", "reason": "Public log"}
    reply = content(operator.client.post("/api/v1/leaks/upload/", form))

    assert reply["revoked"] == {"tokens": 1, "keys": 1, "api_keys": 0}
    leak.assert_contained("api", reply, api_key_left=True)


def test_the_command_reads_folders_and_input(leak, rescind, tmp_path, monkeypatch):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs" / os.fsdecode(b"caf\xe9.log")).write_text(leak.text, "utf-16")
    table = rescind("scan", tmp_path)
    assert "logs/caf\ufffd.log  2" in table.stdout
    assert "Found 3 live" in table.stderr
    with pytest.raises(CommandError, match="missing: No such file"):
        rescind("scan", tmp_path, tmp_path / "missing", "--revoke")
    assert leak.still_works() == [True] * 3
    piped = SimpleNamespace(stdin=SimpleNamespace(buffer=io.BytesIO(leak.text.encode())))
    monkeypatch.setattr("console.management.commands.scan.sys", piped)

    report = json.loads(rescind("scan", "-", "--revoke", "--reason", "Public log", "--json").stdout)

    assert report["revoked"] == {"tokens": 1, "keys": 1, "api_keys": 1}
    assert "Found 0 live and 3 harmless" in rescind("scan", tmp_path, "--revoke").stderr
    leak.assert_contained("command", table, report)


def test_all_are_revoked_or_none(leak, monkeypatch):
    monkeypatch.setattr(leaks, "revoke_api_key", lambda *arguments: 1 / 0)
    before = all_rows()

    with pytest.raises(ZeroDivisionError):
        leaks.contain_leak(store.ADMIN, [leak.key, leak.issued.access.token, leak.api.key.api_key])

    assert all_rows() == before


def test_a_folder_that_cannot_be_read_is_not_passed_over(db, tmp_path, rescind, monkeypatch):
    (closed := tmp_path / "closed").mkdir()
    scandir = os.scandir

    def refuse(path):  # permissions would not stop root
        if path == str(closed):
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refuse)
    with pytest.raises(CommandError, match="closed: Permission denied"):
        rescind("scan", tmp_path)


def test_every_entry_point_opens_archives_and_names_what_it_cannot(leak, rescind, tmp_path):
    files = {"old.log.gz": gzip.compress(leak.text.encode()), "older.7z": b"7z\xbc\xaf\x27\x1c"}
    (packed := tmp_path / "logs.tar").write_bytes(as_tar(files))
    admin, shut = Visitor("admin"), "logs.tar!older.7z"

    def upload():
        return SimpleUploadedFile(packed.name, packed.read_bytes())

    assert f"{shut} was not fully read" in rescind("scan", tmp_path).stderr
    reply = content(Api("operator").client.post("/api/v1/leaks/upload/", {"file": upload()}))
    assert (reply["compressed"], reply["complete"]) == ([shut], False)
    assert [(each["file"], each["reason"]) for each in reply["unread"]] == [(shut, "compressed")]
    assert {each["file"] for each in reply["findings"]} == {"logs.tar!old.log.gz"}
    packed.write_bytes(files["older.7z"])
    sent = {"csrfmiddlewaretoken": admin.csrf, "uploads": upload()}
    page = Page(admin, admin.client.post("/leaks/", sent))
    assert "not everything was read" in page
    assert "No live credential" not in page


def test_strict_tells_a_finding_from_something_unread(leak, rescind, tmp_path):
    def exit_status(*options):
        try:
            rescind("scan", tmp_path, *options)
        except CommandError as error:
            return error.returncode
        return 0

    (tmp_path / "clean.log").write_text(MARK)
    assert exit_status("--strict") == 0
    os.mkfifo(tmp_path / "pipe")
    assert (exit_status(), exit_status("--strict")) == (0, 4)
    (tmp_path / "leak.log").write_text(leak.text)
    assert (exit_status(), exit_status("--strict")) == (0, 3)


def test_links_are_followed_without_looping(leak, rescind, tmp_path):
    (scanned := tmp_path / "scanned").mkdir()
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "leak.log").write_text(leak.text)
    for link, target in {"logs": elsewhere, "logs/back": scanned, "gone": tmp_path / "no"}.items():
        (scanned / link).symlink_to(target)

    report = json.loads(rescind("scan", scanned, "--json").stdout)

    assert len(report["findings"]) == 3
    assert [each["reason"] for each in report["unread"]] == ["skipped"]


def test_a_members_name_that_is_a_secret_is_found_and_not_shown(shop, rescind, tmp_path):
    value = "tGk4Qw9ZrB27mXcVn0LpYs8HdJe3"
    store.issue(shop, terms=Terms(given_values={Kind.ACCESS: value}))
    (tmp_path / "cache.tar").write_bytes(as_tar({f"cache/{value}": b"%PDF-1.7"}))
    said = rescind("scan", tmp_path)
    assert "Found 1 live" in said.stderr
    assert value not in said.stdout + said.stderr


@pytest.mark.parametrize("route", ["leaks/upload/", "imports/"])
def test_a_route_for_files_asks_for_a_form(api, route):
    reply = api.post(route, text="anything")
    assert problem(reply) == (415, "unsupported_media_type")
    assert "multipart/form-data" in reply.json()["detail"]


@pytest.mark.parametrize("command", [("scan", __file__), ("revoke", "--end-user", "ann", "--yes")])
def test_a_command_warns_that_its_store_may_be_the_wrong_one(db, rescind, command):
    assert "holds no apps or tokens" in rescind(*command).stderr
    store.make_app()
    assert "holds no apps or tokens" not in rescind(*command).stderr
