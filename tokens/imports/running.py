"""An import from start to end: read everything, settle the directory, then add tokens in batches.

Nothing is written until every row has been checked. Tokens then go in short transactions, so
that a revocation never waits for an import; one that is cut short is finished by running it again.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial

from django.db import transaction

from tokens.actions.importing import adoption, imports
from tokens.db import clock, planner
from tokens.errors import Refusal
from tokens.imports.directory import Client, DirectoryImport
from tokens.imports.reading import BATCH, Contents
from tokens.imports.report import Place, Report
from tokens.imports.sources import Source
from tokens.imports.spool import Spooled
from tokens.imports.token_rows import Owner
from tokens.lib.read_ahead import read_ahead
from tokens.models import EndUser, Grant, Import, Token
from tokens.queries.imports import stored_files
from tokens.roles import Actor, EntryPoint, Role

Progress = Callable[[str, int, int | None], None]  # the stage, tokens done, and how many there are
SECONDS_BETWEEN_NOTES = 0.5


def run_stored(import_id: int) -> None:
    """For a worker: run an upload, unless another worker is at it."""
    if job := imports.claim(import_id):
        run(job, [Source(*file) for file in stored_files(job)])


def run(job: Import, sources: Iterable[Source], watch: Progress | None = None) -> Import:
    actor, report = Actor.with_role(job.created_by, EntryPoint(job.door), Role.ADMIN), Report()
    progress = _Progress(job, watch)
    with closing(Contents(report, clock.now(), partial(progress.note, "reading"))) as contents:
        for source in sources:
            contents.read(replace(source, given_encoding=job.encoding))
        with transaction.atomic():
            progress.write("checking", 0)  # which also locks the job, against a second worker
            clients = _settle_directory(job, actor, contents)
            orphans = any(isinstance(client, Refusal) for client in clients.values())
            refused = (report.error_count > 0 or orphans) and not job.skip_invalid
            writes = not (refused or job.dry_run)
            transaction.set_rollback(not writes)
        stage = "importing" if writes else "checking"
        progress.write(stage, 0, contents.token_count)
        tokens = _TokenPass(actor, contents, clients, writes=writes)
        for file, batch in read_ahead(iter(contents.tokens)):
            tokens.take(file, batch)
            progress.note(stage, tokens.done, contents.token_count)
        progress.write(stage, tokens.done, contents.token_count)
    if writes and report.created["tokens"] >= BATCH:
        planner.analyze(Token, Grant, EndUser)
    if refused and not job.dry_run:
        report.created.clear()
    state = Import.State.CHECKED if job.dry_run else Import.State.DONE
    return imports.finish(actor, job, Import.State.FAILED if refused else state, report.as_json())


def _settle_directory(
    job: Import, actor: Actor, contents: Contents
) -> dict[Owner, Client | Refusal]:
    """For each owner that the tokens name, its key or what is wrong with it."""
    directory = DirectoryImport(actor, contents.report)
    directory.apply(contents)
    scopes = defaultdict(set)
    for terms in contents.terms:
        scopes[terms.owner].add(terms.scope)
    clients: dict[Owner, Client | Refusal] = {}
    for owner, used in scopes.items():
        try:
            clients[owner] = directory.client_of(owner, used, create_missing=job.create_missing)
        except Refusal as refusal:
            clients[owner] = refusal
    return clients


class _Progress:
    """Writing it down also tells other workers that this one is alive."""

    def __init__(self, job: Import, watch: Progress | None) -> None:
        self.job, self.watch, self._due = job, watch, 0.0

    def note(self, stage: str, done: int, total: int | None = None) -> None:
        if time.monotonic() >= self._due:
            self.write(stage, done, total)

    def write(self, stage: str, done: int, total: int | None = None) -> None:
        imports.note_progress(self.job, stage, done, total)
        self._due = time.monotonic() + SECONDS_BETWEEN_NOTES
        if self.watch:
            self.watch(stage, done, total)


class _TokenPass:
    def __init__(
        self,
        actor: Actor,
        contents: Contents,
        clients: dict[Owner, Client | Refusal],
        *,
        writes: bool,
    ) -> None:
        self.actor, self.report, self.writes = actor, contents.report, writes
        self.done = 0
        self._terms = [(terms, clients[terms.owner]) for terms in contents.terms]
        self._foreseen: set[int] = set()

    def take(self, file: str, batch: list[Spooled]) -> None:
        pairs = []
        for number, line, token in batch:
            terms, client = self._terms[number]
            if isinstance(client, Refusal):
                self.report.refuse(Place(file, line), client)
                continue
            pair = adoption.ForeignPair(
                client.key,
                token.access,
                token.refresh,
                token.end_user,
                terms.scope,
                client.product_ids,
                terms.grant_type,
                token.refresh_count,
                token.attributes,
            )
            pairs.append(pair)
        outcome = (
            adoption.adopt_tokens(self.actor, pairs) if self.writes else adoption.foresee(pairs)
        )
        added = len(outcome.added)
        if not self.writes:  # nothing was stored, so the store cannot tell of an earlier batch
            before = len(self._foreseen)
            self._foreseen.update(map(hash, outcome.added))
            added = len(self._foreseen) - before
        self.report.created["tokens"] += added
        self.report.unchanged["tokens"] += len(outcome.present) + len(outcome.added) - added
        self.report.deleted_tokens += len(outcome.deleted)
        self.done += len(batch)
