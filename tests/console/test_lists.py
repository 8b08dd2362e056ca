from copy import copy

import pytest

from console.links import url_of
from console.views import listing
from tests.support import store
from tokens.db import paging
from tokens.lib import credentials
from tokens.lib.timestamps import EPOCH
from tokens.models import Recording, Token


def shown(page):
    return [href for href in page.links.values() if href.startswith("/tokens/tok_")]


def test_filters_become_chips_in_the_address(viewer, shop, other):
    wanted = store.issue(shop, refresh=True).access.token
    unwanted = store.issue(other).access.token
    page = viewer.open("/tokens/").submit("Apply filters", app="Shop", kind="access")
    assert page.address == f"/tokens/?app={shop.key.app.public_id}&kind=access"
    assert shown(page) == [url_of(wanted)]
    assert page.submit("Apply filters").address == page.address

    page = page.follow("App Shop")
    assert page.address == "/tokens/?kind=access"
    assert shown(page) == [url_of(unwanted), url_of(wanted)]


@pytest.mark.parametrize(
    ("path", "typed", "count"),
    [
        ("/apps/", {"q": "sho", "product": "Orders", "status": "approved"}, "1 result"),
        ("/keys/", {"app": "Shop"}, "2 results"),
        ("/developers/", {"status": "inactive"}, "Nothing matches"),
        ("/products/", {"q": "ord"}, "1 result"),
        ("/end-users/", {"q": "u-"}, "1 result"),
        ("/revocations/", {"end_user": "u-1", "standing": "false"}, "1 result"),
        ("/audit/", {"action": "revocation.undone", "after": "2020-01-01"}, "1 result"),
    ],
)
def test_every_list_filters(viewer, world, path, typed, count):
    assert count in viewer.open(path).submit("Apply filters", **typed)


def test_paging_keeps_the_filters(viewer, shop, monkeypatch):
    monkeypatch.setattr(listing, "PAGE", 2)
    tokens = [url_of(store.issue(shop, refresh=True).access.token) for _ in range(3)][::-1]
    first = viewer.open("/tokens/", kind="access")
    second = first.follow("Next →")
    assert shown(first) + shown(second) == tokens
    assert "Next →" not in second.links
    assert shown(second.follow("← Previous")) == shown(first)


@pytest.mark.parametrize(
    "query",
    ["ap=1", "app=", "app=gone", "kind=x", "kind=access&kind=code", "issued_after=x", "cursor=x"],
)
def test_a_bad_filter_shows_no_rows(operator, shop, query):
    store.issue(shop)
    page = operator.open(f"/tokens/?{query}")
    assert (page.status, shown(page)) == (400, [])
    assert not {"Revoke all that match…", "Export CSV"} & page.links.keys()
    assert shown(page.follow("Clear the filters"))
    assert operator.open(f"/tokens/export/?{query}").status == 400


def test_a_token_typed_into_a_filter_stays_out_of_the_address(viewer, shop):
    value, imported = store.issue(shop).access.value, "Zk3u9Qw1hT0pLm8sXa7Yc2Vb4"
    Token.objects.update(digest=credentials.digest(imported))
    for text in (value, imported, f'Bearer "{imported}"'):
        page = viewer.open("/tokens/").submit("Apply filters", end_user=text)
        assert page.address == "/tokens/", text


def test_revoking_the_ticked_rows(operator, shop):
    *ticked, spared = (store.issue(shop).access for _ in range(3))
    page = operator.open("/tokens/", kind="access")
    assert "Tick the tokens" in page.submit("Revoke ticked…")
    form = page.submit("Revoke ticked…", ticked=[each.token.public_id for each in ticked])
    assert store.is_active(ticked[0].value)
    page = form.submit("Revoke 2 tokens")
    assert page.address == "/tokens/?kind=access"
    assert [store.is_active(each.value) for each in [*ticked, spared]] == [False, False, True]


@pytest.mark.parametrize(
    "noun", ["tokens", "revocations", "apps", "keys", "developers", "products", "end users"]
)
def test_an_empty_list_says_so(admin, noun):
    assert f"No {noun} yet" in admin.open(f"/{noun.replace(' ', '-')}/")


def test_a_long_list_says_that_it_is_counting_and_then_gives_the_total(viewer, shop):
    template = store.issue(shop).access.token
    copies = [copy(template) for _ in range(paging.COUNT_CAP + 4)]
    for number, token in enumerate(copies):
        token.pk, token.digest = None, number.to_bytes(32)
    Token.objects.bulk_create(copies)

    for query in ({}, {"active": "true"}):
        page = viewer.open("/tokens/", **query)
        assert "Counting…" in page
        assert "10,005 results" in page.follow("Wait for the total")
    assert "10,000+" not in page.text + viewer.open(url_of(shop.key)).text
    Recording.objects.all().delete()
    Recording.objects.create(since=EPOCH)
    Token.objects.update(issued_at=EPOCH)
    assert "Active tokens: counting…" in viewer.open("/dormant/").text


def test_a_slow_search_is_never_taken_for_no_match(viewer, shop, monkeypatch):
    def too_slow(*arguments):
        raise TimeoutError

    monkeypatch.setattr(paging, "page", too_slow)
    page = viewer.open("/tokens/", active="false")
    assert "Still searching" in page
    assert "There may be matches" in page.follow("Wait for them")
