import pytest

from console.links import url_of
from console.views import listing
from tests.support import store
from tokens.lib import credentials
from tokens.models import Token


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


def test_revoking_all_that_match(operator, shop):
    old = store.issue(shop, end_user="u-1", refresh=True)
    new = store.issue(shop, end_user="u-1").access
    page = operator.open("/tokens/", end_user="u-1", issued_before=new.token.issued_at.isoformat())
    page.follow("Revoke all that match…").submit("Review…").submit("Revoke 2 tokens")
    assert (store.is_active(old.refresh.value), store.is_active(new.value)) == (False, True)


@pytest.mark.parametrize(
    "query", ["", "end_user=u-1&kind=refresh", "end_user=u-1&issued_after=2020-01-01T00:00Z"]
)
def test_filters_that_no_revocation_can_express_offer_none(operator, shop, query):
    store.issue(shop, end_user="u-1", refresh=True)
    page = operator.open(f"/tokens/?{query}")
    assert shown(page)
    assert "Revoke all that match…" not in page.links


@pytest.mark.parametrize(
    "noun", ["tokens", "revocations", "apps", "keys", "developers", "products", "end users"]
)
def test_an_empty_list_says_so(admin, noun):
    assert f"No {noun} yet" in admin.open(f"/{noun.replace(' ', '-')}/")
