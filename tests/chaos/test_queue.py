"""The line of jobs is kept in the database. Messages only wake workers, and must not pile up."""

from collections import deque
from datetime import timedelta

import pytest

from tests.support.store import ADMIN, is_active, issue, let_time_pass, revoke
from tokens import tasks
from tokens.actions.directory import keys
from tokens.actions.maintenance import jobs
from tokens.actions.revoking import sweeps
from tokens.db import queue
from tokens.models import Removal, Sweep


@pytest.fixture
def messages(monkeypatch, settings):
    """A queue in which every job seems stalled, and a turn is one batch of one token."""
    sent = deque()
    monkeypatch.setattr(queue, "send", lambda task, *arguments: sent.append(arguments))
    monkeypatch.setattr(jobs, "STALLED_AFTER", timedelta(days=-1))
    monkeypatch.setattr(jobs, "TURN_SECONDS", -1)
    settings.RESCIND_SWEEP_BATCH_SIZE = 1
    return sent


@pytest.fixture
def sweep(shop):
    for _ in range(30):
        issue(shop)
    made = revoke(app=shop.key.app.public_id).sweep
    Sweep.objects.update(updated_at=made.updated_at - timedelta(minutes=1))
    return made


def work_through(messages):
    for _ in range(len(messages)):
        tasks.sweep(*messages.popleft())


@pytest.mark.parametrize("is_held_up", [False, True])
def test_copies_of_a_job_get_one_turn_between_them(messages, sweep, monkeypatch, is_held_up):
    if is_held_up:
        monkeypatch.setattr(sweeps, "advance_sweep", lambda sweep_id: True)
    for _ in range(10):
        jobs.resume_stalled()

    work_through(messages)

    assert len(messages) == 1


def test_the_copy_that_is_left_finishes_the_job(messages, sweep):
    jobs.resume_stalled()
    jobs.resume_stalled()

    while messages:
        work_through(messages)

    sweep.refresh_from_db()
    assert sweep.finished_at
    assert sweep.processed == 30


@pytest.fixture
def backlog(shop, sweep):
    """Twenty small sweeps behind a large one."""
    for number in range(20):
        issue(shop, end_user=f"user {number}")
    small = [revoke(end_user=f"user {number}").sweep for number in range(20)]
    Sweep.objects.exclude(pk=sweep.pk).update(updated_at=sweep.updated_at - timedelta(seconds=30))
    return small


def test_a_backlog_puts_few_messages_in_the_queue(messages, backlog):
    jobs.resume_stalled()

    assert len(messages) == jobs.RESUMED_AT_ONCE < len(backlog)


def test_one_message_finishes_a_backlog_and_the_large_job_last(messages, sweep, backlog):
    messages.append((sweep.pk,))

    while messages:
        assert len(messages) == 1
        work_through(messages)

    assert not Sweep.objects.filter(finished_at=None).exists()
    assert Sweep.objects.latest("finished_at") == sweep


def test_a_turn_that_has_time_left_goes_on_to_the_other_jobs(messages, backlog, monkeypatch):
    monkeypatch.setattr(jobs, "TURN_SECONDS", 3600)

    tasks.sweep(backlog[-1].pk)

    assert not Sweep.objects.filter(finished_at=None).exists()
    assert not messages


def test_a_job_that_fails_holds_up_no_other(messages, sweep, backlog, monkeypatch, caplog):
    advance, broken = sweeps.advance_sweep, backlog[0]
    monkeypatch.setattr(sweeps, "advance_sweep", lambda pk: 1 / (pk - broken.pk) and advance(pk))
    messages.append((sweep.pk,))

    while messages:
        work_through(messages)

    assert list(Sweep.objects.filter(finished_at=None)) == [broken]
    assert f"failed on job {broken.pk}" in caplog.text


def test_a_second_thread_passes_over_the_job_of_the_first(messages, sweep, backlog, monkeypatch):
    monkeypatch.setattr(jobs, "TURN_SECONDS", 3600)
    monkeypatch.setitem(jobs._in_hand, (queue.SWEEP, sweep.pk), "another thread")

    tasks.sweep(sweep.pk)

    assert list(Sweep.objects.filter(finished_at=None)) == [sweep]


def test_a_removal_waits_for_a_token_that_was_being_issued(shop, other, monkeypatch):
    monkeypatch.setattr(jobs, "TURN_SECONDS", 3600)
    earlier, later = shop.key.pk, other.key.pk
    keys.delete_key(ADMIN, shop.key)
    let_time_pass(minutes=1)
    keys.delete_key(ADMIN, other.key)

    tasks.remove_tokens(earlier)

    assert [removal.pk for removal in Removal.objects.all()] == [later]


def test_a_fault_in_waking_a_worker_does_not_fail_the_revocation(
    shop, monkeypatch, django_capture_on_commit_callbacks
):
    value = issue(shop).access.value
    monkeypatch.setattr(queue, "send", lambda *message: 1 / 0)

    with django_capture_on_commit_callbacks(execute=True) as callbacks:
        revoke(app=shop.key.app.public_id)

    assert callbacks
    assert not is_active(value)
