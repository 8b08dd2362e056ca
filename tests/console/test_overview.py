import pytest

from tests.support import store
from tokens.actions.maintenance import jobs
from tokens.actions.maintenance.statistics import take_snapshot
from tokens.actions.revoking import one_token
from tokens.db import queue
from tokens.queries import statistics


@pytest.fixture
def asked(monkeypatch):
    """Makes every store a large one, and lists the tasks that are sent."""
    sent = []
    monkeypatch.setattr(statistics, "COUNTED_WHILE_WAITING", 0)
    monkeypatch.setattr(queue, "send", sent.append)
    return sent


def test_an_empty_store_says_what_to_do(admin):
    assert admin.open("/").links["developer"] == "/developers/new/"


def test_the_figures(viewer, shop, other):
    store.issue(shop, refresh=True)
    store.issue(other)
    one_token.revoke_token(store.ADMIN, store.issue(shop).access.token)
    store.revoke(app=other.key.app.public_id)
    store.finish_sweeps()
    page = viewer.open("/")
    assert "Active tokens 2 Of which refresh 1" in page
    assert "Issued in 30 days 4 Revoked in 30 days 2" in page
    assert "Apps with most active tokens Shop 2" in page
    assert "Other In force 1" in page


def test_the_warning_comes_when_no_worker_is_alive(viewer):
    warning = "Revocations are in force; marking is waiting"
    assert warning in viewer.open("/")
    jobs.report_alive("worker")
    assert warning not in viewer.open("/")
    store.let_time_pass(minutes=1)
    assert warning in viewer.open("/")


def test_a_large_store_is_counted_by_a_worker(viewer, shop, asked):
    store.issue(shop)
    assert "The figures need a worker" in viewer.open("/")
    jobs.report_alive("worker")
    assert "Counting the tokens…" in viewer.open("/")
    assert asked == [queue.COUNT_FIGURES]

    take_snapshot()
    store.issue(shop)
    assert "Active tokens 1" in viewer.open("/figures/")
    assert len(asked) == 1


def test_a_revocation_makes_the_snapshot_stale(viewer, shop, asked):
    store.issue(shop)
    take_snapshot()
    store.let_time_pass(seconds=30)
    jobs.report_alive("worker")
    store.revoke(key=shop.key.client_id)
    assert "Counting again…" in viewer.open("/")
    take_snapshot()
    assert "Active tokens 0" in viewer.open("/")
