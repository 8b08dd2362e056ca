"""The journal's files, and what is said when something is wrong with them."""

import shutil
from datetime import timedelta

import pytest

from tests.support import store
from tests.support.proxies import active
from tests.support.store import ADMIN
from tokens.actions.journal import upkeep
from tokens.actions.journal.replaying import read, replay, replay_if_behind
from tokens.models import JournalEntry
from tokens.queries import journal


@pytest.fixture
def revoke(django_capture_on_commit_callbacks, shop):
    def revoke_a_token():
        value = store.issue(shop).access.value
        with django_capture_on_commit_callbacks(execute=True):
            store.revoke(app=shop.key.app.public_id)
        assert active(value) == [False]

    return revoke_a_token


def test_a_torn_line_is_skipped_and_spoils_no_other(lost, folder, shop, other, caplog):
    values = [store.issue(app).access.value for app in (shop, other)]
    with lost(replay=False):
        store.revoke(app=shop.key.app.public_id)
    [file] = folder.glob("*.jsonl")
    file.write_bytes(file.read_bytes()[:-20])
    with lost():
        store.revoke(app=other.key.app.public_id)

    assert active(*values) == [True, False]
    assert "Line 1 of the journal" in caplog.text


def test_a_damaged_entry_is_a_standing_warning_until_it_is_mended(lost, folder, shop):
    with lost(replay=False):
        store.revoke(app=shop.key.app.public_id)
    [file] = folder.glob("*.jsonl")
    whole = file.read_bytes()
    file.write_bytes(whole.replace(b'"kind"', b"kind"))
    assert replay(ADMIN)["failed"] == 1
    assert "could not be replayed" in journal.warnings()[0]

    file.write_bytes(whole)
    assert (replay(ADMIN)["applied"], journal.warnings()) == (1, [])


def test_an_unreadable_file_spoils_no_other_and_is_warned_of_until_it_is_read(lost, folder, shop):
    value, old = store.issue(shop).access.value, folder / f"{journal.store_id()}.2020-01-01.jsonl"
    with lost(replay=False):
        store.revoke(app=shop.key.app.public_id)
    old.mkdir()

    replay_if_behind()

    assert active(value) == [False]
    assert f"{old} cannot be read" in journal.warnings()[0]
    old.rmdir()
    old.touch()
    assert "could not be replayed" in journal.warnings()[0]
    replay(ADMIN)
    assert journal.warnings() == []


@pytest.mark.parametrize("ending", ["2026-02-30.jsonl", "last-jwt", "last-use"])
@pytest.mark.parametrize("content", ["[1]", '{"token": 1}'])
def test_a_damaged_note_stops_no_replay(lost, folder, shop, ending, content):
    value = store.issue(shop).access.value
    with lost(replay=False):
        store.revoke(app=shop.key.app.public_id)
    (folder / f"{journal.store_id()}.{ending}").write_text(content)
    replay_if_behind()
    assert active(value) == [False]


def test_one_that_cannot_be_written_fails_nothing_and_is_caught_up(folder, revoke, admin, api):
    aside = folder.rename(folder.with_name("aside"))
    folder.write_text("not a folder")
    revoke()
    assert "cannot be written" in admin.client.get("/").text
    assert "rescind_journal_warnings 1.0" in api.client.get("/metrics").text

    folder.unlink()
    aside.rename(folder)
    upkeep.write_unwritten()
    assert (read().total, journal.warnings()) == (1, [])
    assert JournalEntry.objects.get().unwritten_line is None


def test_a_missing_one_is_warned_of_until_it_is_reset(folder, revoke, rescind):
    shutil.rmtree(folder)
    revoke()
    assert "is missing" in rescind("journal", "status").stderr

    rescind("journal", "reset", "--yes")
    assert (read().total, journal.warnings()) == (1, [])


def test_another_stores_is_warned_of_and_never_replayed(lost, folder, shop):
    value = store.issue(shop).access.value
    with lost(replay=False):
        store.revoke(everything=True)
    [file] = folder.glob("*.jsonl")
    file.rename(file.with_name(file.name.replace(journal.store_id(), "0" * 16)))

    assert (replay(ADMIN), active(value)) == (None, [True])
    assert "another store" in journal.warnings()[0]


def test_old_entries_go(folder, revoke, settings):
    revoke()
    [file] = folder.glob("*.jsonl")
    old = file.rename(file.with_name(f"{journal.store_id()}.2020-01-01.jsonl"))
    store.let_time_pass(days=(settings.RESCIND_JOURNAL_RETENTION + timedelta(days=3)).days)
    revoke()

    upkeep.forget_old_entries()

    assert (old.exists(), read().total, JournalEntry.objects.count()) == (False, 1, 1)
