import logging
import re

import pytest

from console.links import url_of
from tests.support import store
from tests.support.http import Api, basic
from tokens.lib import credentials
from tokens.models import Token

PASTES = [
    "VALUE",
    "Bearer VALUE",
    "authorization: bearer VALUE",
    ' \t"VALUE"\r\n',
    "'Bearer VALUE'",
    "“VALUE”",
    "curl -H 'Authorization: Bearer VALUE' \\\n  https://api.example.com/v1/orders",
    "GET /orders?access_token=VALUE&page=2 HTTP/1.1",
    '{"access_token":"VALUE","expires_in":3600}',
]


def suggestions(visitor, **typed):
    return re.findall(r'data-pick="(.*?)"', visitor.post("/suggestions/", **typed).html)


@pytest.mark.parametrize("shape", ["opaque", "jwt", "imported"])
def test_a_pasted_token_opens_and_is_never_repeated(viewer, caplog, shape):
    caplog.set_level(logging.DEBUG)
    app = store.make_app(token_format="jwt" if shape == "jwt" else "opaque")
    issued = store.issue(app).access
    value = issued.value
    if shape == "imported":
        value = "Zk3+u9/Qw1hT0pLm8sXa7Yc2Vb4="
        Token.objects.update(digest=credentials.digest(value))
    for paste in PASTES:
        page = viewer.search(paste.replace("VALUE", value))
        assert page.address == url_of(issued.token), paste
        assert value not in page.html + caplog.text + str(viewer.client.cookies)


def test_an_unknown_token_is_not_repeated(viewer):
    value = credentials.generate(credentials.Prefix.ACCESS_TOKEN)
    page = viewer.open("/").submit("Search", q=value)
    assert page.address == "/search/"
    assert "Nothing found" in page
    assert value not in page.html


def test_a_search_in_the_address_is_not_run(viewer, shop):
    assert "Search from the box above" in viewer.open("/search/", q="Shop")


def test_one_match_opens(viewer, shop):
    token, app = store.issue(shop, end_user="u-1").access.token, shop.key.app
    revocation = store.revoke(end_user="u-1")
    for text, record in {
        token.public_id: token,
        shop.key.client_id: shop.key,
        shop.secret: shop.key,
        f"Authorization: {basic(shop.key.client_id, shop.secret)}": shop.key,
        app.public_id: app,
        "Shop": app,
        "sho": app,
        app.developer.email.upper(): app.developer,
        " u-1 ": token.end_user,
        revocation.public_id: revocation,
        "Orders": store.make_product(),
    }.items():
        assert viewer.search(text).address == url_of(record), text


def test_several_matches_are_grouped(viewer, shop):
    store.issue(shop, end_user="Shop")
    page = viewer.search("Shop")
    assert "Search Apps Shop" in page
    assert "End users Shop" in page


def test_several_tokens_are_listed_without_their_values(viewer, shop):
    issued = store.issue(shop, refresh=True)
    page = viewer.search(f"{issued.access.value} {issued.refresh.value}")
    for minted in (issued.access, issued.refresh):
        assert url_of(minted.token) in page.links.values()
        assert minted.value not in page.html


def test_an_api_key_is_recognised(viewer):
    assert "one of Rescind’s own API keys" in viewer.search(Api().key.value)


def test_names_that_start_with_the_text_come_first(viewer):
    for name in ["Able Mobile", "Mobile Bank", "Zed Mobile", "mob"]:
        store.make_app(name, store.make_developer(f"{name.replace(' ', '.')}@example.com"))
    assert suggestions(viewer, app="mob") == ["mob", "Mobile Bank", "Able Mobile", "Zed Mobile"]
    assert suggestions(viewer, developer="mobile")[0] == "Mobile.Bank@example.com"
    found = viewer.search("mobile").text
    assert found.index("Mobile Bank") < found.index("Able Mobile")


def test_apps_of_one_name_are_suggested_by_id(viewer, shop):
    twin = store.make_app("Shop")
    assert suggestions(viewer, app="Shop") == [shop.key.app.public_id, twin.key.app.public_id]
