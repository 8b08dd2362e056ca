"""Uploads by REST and in the console, and the jobs that run them."""

import os

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.console.visitor import Page, Visitor
from tests.imports.files import DIRECTORY, ONE_OF_EACH, SECRET, access, as_bytes, as_csv, token
from tests.support import store
from tests.support.http import Api, content, problem
from tokens import tasks
from tokens.actions.importing import adoption, imports
from tokens.lib import uploads
from tokens.models import AuditEvent, Import, Token, UploadChunk

EVERYTHING = DIRECTORY | {"tokens.csv": as_csv(token(1), token(2))}
CREATED = ONE_OF_EACH | {"tokens": 2}


def attached(files):
    return [SimpleUploadedFile(name, as_bytes(each)) for name, each in files.items()]


def upload(api, files, **options):
    return api.client.post("/api/v1/imports/", {"file": attached(files), **options})


def upload_in_console(files, **options):
    admin = Visitor("admin")
    form = {"csrfmiddlewaretoken": admin.csrf, "uploads": attached(files), **options}
    return Page(admin, admin.client.post("/imports/", form, follow=True))


def work():
    for job in imports.waiting_imports():
        tasks.run_import(job.pk)


def test_an_upload_is_encrypted_and_kept_only_until_its_job_ends(api):
    job = content(upload(api, EVERYTHING), 202)
    assert (job["state"], job["report"]) == ("queued", None)
    stored = b"".join(UploadChunk.objects.values_list("sealed", flat=True))
    assert stored
    assert SECRET.encode() not in stored
    assert access().encode() not in stored
    work()
    job = content(api.get(f"imports/{job['id']}/"))
    assert (job["state"], job["tokens_done"], job["report"]["created"]) == ("done", 2, CREATED)
    assert not UploadChunk.objects.exists()
    assert AuditEvent.objects.filter(action="import.finished").count() == 1


@pytest.mark.parametrize(
    ("options", "state"),
    [
        ({}, "failed"),
        ({"skip_invalid": "true"}, "done"),
        ({"dry_run": "true", "create_missing": "true"}, "checked"),
    ],
)
def test_the_files_go_however_it_ends(api, options, state):
    upload(api, {"tokens": token()}, **options)
    work()
    assert api.rows("imports/")[0]["state"] == state
    assert not UploadChunk.objects.exists()
    assert not Token.objects.exists()


def test_a_bad_request_makes_no_job(api):
    assert problem(upload(api, {}))[0] == 400
    assert problem(upload(api, EVERYTHING, dryrun="true")) == (400, "unknown_field")
    assert problem(upload(api, dict.fromkeys(map(str, range(501)), "[]")))[0] in {400, 413}
    assert problem(upload(Api("operator"), EVERYTHING))[0] == 403
    assert not Import.objects.exists()


def test_a_large_upload_never_lies_on_disk_in_the_clear(api, monkeypatch, tmp_path):
    path = tmp_path / "spool"
    with monkeypatch.context() as patch:
        patch.setattr(uploads.tempfile, "TemporaryFile", lambda: path.open("w+b"))
        text = as_csv(token(1)) + (" " * 999 + "\n") * 3000 + as_csv(token(2))
        content(upload(api, {"tokens.csv": text}, create_missing="true"), 202)
    assert path.stat().st_size == len(text.encode())
    assert b"TokenValue" not in path.read_bytes()
    work()
    assert Import.objects.get().report["created"] == CREATED


def test_a_spool_is_read_from_any_place():
    plain = os.urandom(100)
    with uploads.SealedSpool() as spool:
        spool.write(plain[:21])
        spool.write(plain[21:])
        spool.seek(19)
        assert spool.read() == plain[19:]


def test_a_job_whose_worker_died_is_resumed(api, monkeypatch):
    def adopt_and_die(*arguments, adopt=adoption.adopt_tokens):
        adopt(*arguments)
        raise SystemExit

    upload(api, EVERYTHING)
    with monkeypatch.context() as patch:
        patch.setattr("tokens.imports.reading.BATCH", 1)
        patch.setattr(adoption, "adopt_tokens", adopt_and_die)
        with pytest.raises(SystemExit):
            work()
    tasks.run_import(Import.objects.get().pk)  # too soon to know that the worker is dead
    assert not store.is_active(access(2))

    store.let_time_pass(seconds=61)
    monkeypatch.setattr("tokens.db.queue.send", lambda task, pk: tasks.run_import(pk))
    tasks.resume_jobs()
    assert (Import.objects.get().state, Token.objects.count()) == ("done", 4)
    assert not UploadChunk.objects.exists()


def test_a_job_that_keeps_killing_its_worker_is_given_up(db):
    page = upload_in_console(EVERYTHING)
    for _ in range(imports.MAX_ATTEMPTS):
        assert imports.claim(Import.objects.get().pk)
        store.let_time_pass(seconds=61)
    work()
    assert not UploadChunk.objects.exists()
    assert "cut short" in page.visitor.open(page.path)


def test_the_console_leads_from_a_dry_run_to_the_import(db):
    page = upload_in_console(EVERYTHING, dry_run="on", skip_invalid="on")
    assert "Waiting for a worker" in page
    assert "dry_run" in page.visitor.open("/imports/").values("Upload")
    work()
    page = page.visitor.open(page.path)
    assert "New tokens 2" in page
    assert not Token.objects.exists()
    form = page.follow("Upload them again to import them")
    assert form.values("Upload").keys() == {
        "csrfmiddlewaretoken",
        "ticket",
        "encoding",
        "uploads",
        "skip_invalid",
    }


def test_the_console_imports(db):
    page = upload_in_console(EVERYTHING)
    work()
    assert "The files have been deleted" in page.visitor.open(page.path)
    assert store.is_active(access())


def test_the_console_lists_bad_rows(db):
    page = upload_in_console({"tokens.csv": as_csv(token(issued_at="1.42185E+12"))})
    work()
    assert "tokens.csv 2 issued_at A spreadsheet has rounded" in page.visitor.open(page.path)
