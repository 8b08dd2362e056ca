"""The life of an import's job. `tokens.imports` does its work."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now

from tokens.actions import audit
from tokens.db import queue
from tokens.lib import encryption
from tokens.lib.credentials import redact
from tokens.lib.encodings import check_encoding
from tokens.models import Import
from tokens.roles import Actor, Permission

CHUNK = 1024 * 1024
LEASE = timedelta(seconds=60)  # a running import that is silent for this long has lost its worker
MAX_ATTEMPTS = 3
LISTED_FILES = 1000
_CONTROL = re.compile("[\x00-\x1f\x7f]")


def begin_import(
    actor: Actor, files: Iterable[tuple[str, int]], *, encoding: str = "", **options: bool
) -> Import:
    """A job that the caller runs itself, as a command does."""
    actor.require(Permission.ADMINISTER)
    listed = [{"name": printable(name), "size": size} for name, size in files][:LISTED_FILES]
    return Import.objects.create(
        state=Import.State.RUNNING,
        files=listed,
        encoding=check_encoding(encoding),
        created_by=actor.name,
        door=actor.door,
        **options,
    )


@transaction.atomic
def submit_import(actor: Actor, uploads: Sequence["File[Any]"], **options: Any) -> Import:
    """Keep the files, encrypted, for a worker."""
    job = begin_import(actor, [(upload.name or "", upload.size) for upload in uploads], **options)
    for number, upload in enumerate(uploads):
        while chunk := upload.read(CHUNK):
            job.chunks.create(file_number=number, sealed=encryption.encrypt(chunk))
    job.state = Import.State.QUEUED
    job.save(update_fields=["state"])
    queue.after_commit(queue.IMPORT, job.pk)
    return job


def waiting_imports() -> QuerySet[Import]:
    abandoned = Q(state=Import.State.RUNNING, updated_at__lt=Now() - LEASE)
    return Import.objects.filter(Q(state=Import.State.QUEUED) | abandoned)


@transaction.atomic
def claim(import_id: int) -> Import | None:
    # A locked job has a live worker, and waiting for it would hold up the sweeps.
    job = waiting_imports().select_for_update(skip_locked=True).filter(pk=import_id).first()
    if job is None:
        return None
    lost_its_files = job.state == Import.State.RUNNING and not job.chunks.exists()
    if job.attempts >= MAX_ATTEMPTS or lost_its_files:
        abandon(job)
        return None
    row = Import.objects.filter(pk=job.pk)
    row.update(state=Import.State.RUNNING, attempts=F("attempts") + 1, updated_at=Now())
    return row.get()


@transaction.atomic
def abandon(job: Import) -> None:
    """End a job that was cut short, and so has no report."""
    job.chunks.all().delete()
    Import.objects.filter(pk=job.pk).update(state=Import.State.FAILED, stage="", finished_at=Now())


def note_progress(job: Import, stage: str, done: int, total: int | None) -> None:
    row = Import.objects.filter(pk=job.pk)
    row.update(stage=stage, tokens_done=done, tokens_total=total, updated_at=Now())


@transaction.atomic
def finish(actor: Actor, job: Import, state: str, report: dict[str, Any]) -> Import:
    job.chunks.all().delete()
    Import.objects.filter(pk=job.pk).update(state=state, report=report, stage="", finished_at=Now())
    if state == Import.State.DONE and any(report["created"].values()):
        audit.record(actor, "finished", job, **report["created"], skipped=report["error_count"])
    return Import.objects.get(pk=job.pk)


def printable(text: str) -> str:
    """Text from a file or its name, made fit for a job's row and for a terminal."""
    return _CONTROL.sub("", redact(text)).encode(errors="replace").decode()
