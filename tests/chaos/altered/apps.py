"""The alterations, each chosen by its name in the variable ALTERATION."""

import datetime
import time
from functools import partial

from django.apps import AppConfig
from django.conf import settings
from django.db.models import Q
from django.utils import timezone

DAY = 24 * 3600


def ignore_racing_refreshes():
    from tokens.queries.selection import Selection

    draft = Selection.draft

    def draft_by_issue_time(*arguments):
        revocation = draft(*arguments)
        revocation.by_grant_time = False
        return revocation

    Selection.draft = draft_by_issue_time


def ignore_standing_revocations():
    """Go by the marks that sweeps leave, as if a revocation took hold only through a worker."""
    from tokens.queries import token_status

    assert callable(token_status.revoked)
    token_status.revoked = lambda: Q(revoked_at__isnull=False) | Q(marked_by__isnull=False)


def join_running_statements():
    """Give a check the answer that an equal one is already waiting for."""
    from tokens.db.batches import Batches

    submit, under_way = Batches.submit, {}

    def submit_or_join(self, item):
        if repr(item) not in under_way or under_way[repr(item)].done():
            under_way[repr(item)] = submit(self, item)
        return under_way[repr(item)]

    Batches.submit = submit_or_join


def forget_single_revocations():
    from tokens.actions.journal import replaying

    replaying._BY_KIND["token.revoked"] = lambda entry: replaying.Outcome.APPLIED


def shift_clock(seconds):
    """libfaketime would reach further, but under it Python's timed waits hang or fail."""
    true_ns = time.time_ns
    time.time_ns = lambda: true_ns() + seconds * 10**9
    time.time = lambda: time.time_ns() / 10**9

    class Shifted(datetime.datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.datetime.fromtimestamp(time.time(), tz)

    timezone.datetime = Shifted


ALTERATIONS = {
    "ignore_racing_refreshes": ignore_racing_refreshes,
    "ignore_standing_revocations": ignore_standing_revocations,
    "join_running_statements": join_running_statements,
    "forget_single_revocations": forget_single_revocations,
    "slow_clock": partial(shift_clock, -3 * DAY),
    "fast_clock": partial(shift_clock, 3 * DAY),
}


class Altered(AppConfig):
    name = "tests.chaos.altered"

    def ready(self):
        ALTERATIONS[settings.ALTERATION]()
