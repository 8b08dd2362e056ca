from contextlib import contextmanager

import pytest
from django.db import connection, transaction

from tests.commands.conftest import rescind
from tests.console.conftest import admin
from tests.issuers.conftest import _fetching_on_this_thread, corp, provider, trust
from tests.support import store
from tests.support.http import api
from tokens.actions.journal import replaying, upkeep
from tokens.db import sequences
from tokens.models import Journal

__all__ = ["_fetching_on_this_thread", "admin", "api", "corp", "provider", "rescind", "trust"]


@pytest.fixture(autouse=True)
def folder(db, settings, tmp_path):
    settings.RESCIND_JOURNAL_DIR = tmp_path / "journal"
    Journal.objects.all().delete()
    upkeep.claim_folder()
    ids = sequences.last_ids()
    yield settings.RESCIND_JOURNAL_DIR
    if connection.vendor == "postgresql":  # or a replay's leap would reach later tests
        sequences.go_on_after({table: last or 1 for table, last in ids.items()})


@pytest.fixture
def lost(django_capture_on_commit_callbacks):
    """What is done within it reaches the journal, and is then lost as it is by a restore."""

    @contextmanager
    def after_the_backup(*, replay=True):
        ids = sequences.last_ids()
        with transaction.atomic():
            with django_capture_on_commit_callbacks(execute=True):
                yield
            transaction.set_rollback(True)
        if connection.vendor == "postgresql":  # whose sequences know no rollback
            sequences.go_on_after({table: last for table, last in ids.items() if last})
        if replay:
            replaying.replay(store.ADMIN)

    return after_the_backup
