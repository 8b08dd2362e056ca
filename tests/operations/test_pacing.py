"""On PostgreSQL, background work rests only when it is heavy and others want the database."""

import time

import psycopg
import pytest
from django.db import connection

from tokens.db import locks, pacing
from tokens.db.postgresql.on_the_loop import APPLICATION_NAME

pytestmark = [pytest.mark.services, pytest.mark.django_db(transaction=True)]

LATELY = 0.5


@pytest.fixture
def rests(monkeypatch):
    taken = []
    monkeypatch.setattr(pacing, "sleep", taken.append)
    return taken


def connect(**changes):
    return psycopg.connect(**connection.get_connection_params() | changes, autocommit=True)


def test_demand_is_recent_statements_from_several_others_in_our_database():
    with connect() as node, connect() as watcher, connect(dbname="postgres") as neighbour:
        node.execute("SELECT 1")
        watcher.execute("SELECT 1")
        assert pacing.is_in_demand(within_seconds=3600)

        time.sleep(LATELY)
        watcher.execute("SELECT 1")
        neighbour.execute("SELECT 1")
        assert not pacing.is_in_demand(within_seconds=LATELY)


@pytest.mark.parametrize(
    ("batch_seconds", "in_demand", "expected"),
    [(0.2, True, [0.2]), (30, True, [0.5]), (0.2, False, []), (0.01, True, [])],
)
def test_a_rest_is_as_long_as_its_batch(rests, monkeypatch, batch_seconds, in_demand, expected):
    monkeypatch.setattr(pacing, "is_in_demand", lambda: in_demand)
    pacing.rest_after(batch_seconds)
    assert rests == expected


def test_a_batch_holds_no_lock_while_it_rests(monkeypatch):
    was_free = []

    def try_the_lock(_seconds):
        with connect() as worker:
            attempt = "SELECT pg_try_advisory_xact_lock(%s, %s)"
            was_free.extend(
                worker.execute(attempt, [locks.NAMESPACE, locks.Lock.BATCHES.value]).fetchone()
            )

    monkeypatch.setattr(pacing, "sleep", try_the_lock)
    monkeypatch.setattr(pacing, "is_in_demand", lambda: True)

    locks.run_batch(lambda: time.sleep(pacing.WORTH_A_REST_SECONDS))

    assert was_free == [True]


def test_one_connection_of_the_front_is_demand_enough():
    with connect(application_name=APPLICATION_NAME) as front:
        front.execute("SELECT 1")
        assert pacing.is_in_demand(within_seconds=3600)
