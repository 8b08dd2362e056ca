"""The store's clock never runs backwards, and goes only by the times that it stamped."""

from datetime import UTC, datetime, timedelta

import pytest
from django.db.models import F

from tests.support import store
from tests.support.store import ADMIN, is_active, issue, revoke
from tokens.actions.deleting import erasure
from tokens.actions.importing import adoption
from tokens.actions.issuing import signing
from tokens.actions.revoking import one_token
from tokens.db import clock
from tokens.lib import credentials
from tokens.models import Clock, EndUser
from tokens.queries.signing import published_keys


def set_the_clock_back():
    store.let_time_pass(minutes=-1)
    Clock.objects.update(microseconds=F("microseconds") + 60_000_000)


@pytest.mark.parametrize("terms", [{}, {"end_user": "ann", "refresh": True}])
def test_revocations_and_tokens_keep_their_order(shop, terms):
    revoke(everything=True)
    earlier = issue(shop, **terms).access
    set_the_clock_back()

    later = issue(shop, **terms).access
    assert (is_active(earlier.value), is_active(later.value)) == (True, True)
    revoke(everything=True, cascade=True)
    assert (is_active(earlier.value), is_active(later.value)) == (False, False)
    assert is_active(issue(shop, **terms).access.value)


def test_so_do_revocations_and_approvals(shop):
    token = issue(shop).access
    revoke(everything=True)
    set_the_clock_back()

    one_token.approve_token(ADMIN, token.token)
    assert is_active(token.value)
    revoke(everything=True)
    assert not is_active(token.value)


def test_a_withdrawn_signing_key_leaves_at_once(shop):
    signing.ensure_signing_key()
    set_the_clock_back()

    new = signing.rotate_signing_key(ADMIN, withdraw=True)

    assert list(published_keys()) == [new]


def test_an_import_from_the_future_and_an_erasure_do_not_advance_it(shop):
    next_year = datetime.now(UTC) + timedelta(days=365)
    foreign = adoption.Foreign(credentials.digest("foreign"), "", next_year, None)
    adoption.adopt_tokens(ADMIN, [adoption.ForeignPair(shop.key, foreign, end_user="ann")])
    erasure.erase_end_user(ADMIN, EndUser.objects.get())

    assert abs(clock.tick() - datetime.now(UTC)) < timedelta(minutes=10)
