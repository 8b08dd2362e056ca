"""A worker gathers the statistics that PostgreSQL lacks after a restore or a crash."""

import pytest
from django.db import connection

from tokens import tasks
from tokens.db import planner
from tokens.models import EndUser

pytestmark = [pytest.mark.services, pytest.mark.django_db]


def add_end_users(numbers):
    EndUser.objects.bulk_create(EndUser(external_id=f"user-{number}") for number in numbers)


def execute(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)


@pytest.fixture(autouse=True)
def _an_analysed_table():
    execute("SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE tokens_enduser CASCADE")
    add_end_users(range(5000))
    planner.analyze(EndUser)


def forget_statistics():
    execute("DELETE FROM pg_statistic WHERE starelid = 'tokens_enduser'::regclass")


@pytest.mark.parametrize("change", [forget_statistics, lambda: add_end_users(range(5000, 12_000))])
def test_a_table_without_statistics_or_twice_as_large_is_analysed_once(change):
    change()
    assert EndUser in planner.lacking_statistics()

    tasks.gather_statistics()

    assert EndUser not in planner.lacking_statistics()


def test_a_table_that_grew_a_little_is_left_to_autovacuum():
    add_end_users(range(5000, 6000))

    assert EndUser not in planner.lacking_statistics()
