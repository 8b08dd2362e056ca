"""Revoking all that a list of tokens shows."""

import pytest

from tests.support import store
from tests.support.http import api
from tokens.models import Revocation

__all__ = ["api"]


def test_the_ids_are_fixed_and_no_filter_is_dropped(operator, shop):
    old, new = (store.issue(shop, end_user="u-1", refresh=True) for _ in range(2))
    since = old.refresh.token.issued_at.isoformat()
    page = operator.open("/tokens/", end_user="u-1", kind="refresh", issued_after=since)
    confirm = page.follow("Revoke all 1 matching…")
    assert "Cascade would add 1 token" in confirm
    later = store.issue(shop, end_user="u-1", refresh=True)

    confirm.submit("Revoke 1 token")

    assert not store.is_active(new.refresh.value)
    assert all(store.is_active(each.value) for each in (new.access, old.refresh, later.refresh))


def test_cascade_shows_what_it_adds(operator, shop):
    issued = store.issue(shop, refresh=True)
    page = operator.open("/tokens/", kind="access").follow("Revoke all 1 matching…")
    confirm = page.submit("Turn on cascade")
    assert "Cascade adds 1 token" in confirm
    assert not Revocation.objects.exists()
    confirm.submit("Revoke 2 tokens")
    assert not store.is_active(issued.refresh.value)


def test_it_says_what_the_list_leaves_out(operator, api, shop):
    store.issue(shop, end_user="ann")

    def warnings(**filters):
        page = operator.open("/tokens/matching/", **filters)
        return ["codes match too" in page, "still works" in page]

    assert warnings(end_user="ann") == [False, False]
    api.issue_code(shop)
    assert warnings(end_user="ann") == [True, False]
    assert warnings(app=shop.key.app.public_id) == [True, True]


@pytest.fixture
def too_many(shop, monkeypatch):
    monkeypatch.setattr("console.views.matching_tokens.MAX_LIST", 2)
    return [store.issue(shop, end_user="u-1", refresh=True) for _ in range(3)]


def test_past_the_limit_it_offers_the_selectors(operator, too_many):
    cut_off = too_many[-1].access.token.issued_at.isoformat()
    page = operator.open("/tokens/matching/", end_user="u-1", issued_before=cut_off)
    assert "More than 2 tokens match" in page
    page.follow("Preview it by selectors…").submit("Review…").submit("Revoke 4 tokens")
    assert [store.is_active(each.refresh.value) for each in too_many] == [False, False, True]


def test_a_filter_that_no_selector_stands_for_is_named(operator, too_many):
    page = operator.open("/tokens/matching/", end_user="u-1", kind="refresh")
    assert "No selector stands for Kind Refresh" in page
    assert "Preview it by selectors…" not in page.links


def test_an_unknown_filter_is_refused(operator, too_many):
    assert operator.open("/tokens/matching/", enduser="u-1").status == 400
