"""Edge's routes for one token or code, which take its value or its handle."""

from datetime import timedelta
from urllib.parse import quote

import pytest

from tests.management.support import pairs
from tests.support import store
from tests.support.http import OAuthClient, content
from tokens.actions.issuing.new_tokens import issue_code
from tokens.actions.issuing.terms import Terms
from tokens.models import Kind

ACCESS, REFRESH = "/oauth2/accesstokens", "/oauth2/refreshtokens"
CODES = "/oauth2/authorizationcodes"
NO_TOKEN = (404, "keymanagement.service.AccessTokenDoesntExists")
NO_CODE = (404, "keymanagement.service.invalid_request-authorization_code_invalid")


@pytest.fixture(params=["value", "handle"])
def name(request):
    return lambda minted: minted.value if request.param == "value" else minted.token.public_id


@pytest.fixture
def issued(shop):
    terms = Terms(access_lifetime=timedelta(hours=1), attributes={"a": "1"})
    return store.issue(shop, end_user="ann", refresh=True, terms=terms)


@pytest.fixture
def code(shop):
    return issue_code(store.ADMIN, shop.key, end_user="ann", redirect_uri=store.CALLBACK)


def active(issued):
    return store.is_active(issued.access.value), store.is_active(issued.refresh.value)


def test_a_token_in_edges_shape(edge, shop, issued, name):
    token = edge.read(f"{ACCESS}/{name(issued.access)}")
    issued_at = edge.time(token["issuedAt"])
    assert token == {
        "token": name(issued.access),
        "tokenType": "BearerToken",
        "status": "approved",
        "app": "Shop",
        "appId": shop.key.app.public_id,
        "clientId": "shop-key",
        "apiproducts": ["Orders"],
        "scope": "read write",
        "grantType": "client_credentials",
        "attributes": pairs(a="1"),
        "refreshCount": 0,
        "endUser": "ann",
        "issuedAt": issued_at,
        "createdAt": issued_at,
        "lastModifiedAt": issued_at,
        "expiresAt": issued_at + 3_600_000,
    }


def test_a_value_from_elsewhere_may_hold_reserved_characters(edge, shop):
    value = "ab/cd+ef=%?"
    store.issue(shop, terms=Terms(given_values={Kind.ACCESS: value}))
    assert content(edge.post(f"{ACCESS}/{quote(value, safe='')}?action=revoke"))["token"] == value
    assert not store.is_active(value)


@pytest.mark.parametrize(("query", "partner"), [("", "approved"), ("&cascade=true", "revoked")])
def test_cascade_is_off_unless_asked_for(edge, issued, name, query, partner):
    path = f"{ACCESS}/{name(issued.access)}"
    assert content(edge.post(f"{path}?action=revoke{query}"))["status"] == "revoked"
    assert active(issued) == (False, False)
    assert content(edge.post(f"{path}?action=approve"))["status"] == "approved"
    assert active(issued) == (True, partner == "approved")
    edge.post(f"{path}?action=approve&cascade=true")
    assert active(issued) == (True, True)


def test_cascade_reaches_only_the_partner(edge, shop, issued):
    later = content(OAuthClient(shop).refresh(issued.refresh.value))
    edge.post(f"{ACCESS}/{later['access_token']}?action=revoke&cascade=true")
    assert not store.is_active(later["refresh_token"])
    assert store.is_active(issued.access.value)


def test_a_refresh_token_is_revoked_and_approved(edge, issued, name):
    path = f"{REFRESH}/{name(issued.refresh)}"
    for query, expected in {
        "action=revoke": (True, False),
        "action=approve": (True, True),
        "action=revoke&cascade=true": (False, False),
    }.items():
        content(edge.post(f"{path}?{query}"))
        assert active(issued) == expected


def test_an_expired_token_is_never_approved(edge, issued):
    store.let_time_pass(hours=2)
    path = f"{ACCESS}/{issued.access.value}"
    assert edge.read(path)["status"] == "expired"
    assert edge.error(edge.post(f"{path}?action=approve")) == (409, "token_expired")


def test_an_update_merges_attributes_and_sets_the_scope(edge, issued, name):
    path = f"{ACCESS}/{name(issued.access)}"
    token = content(edge.post(path, attributes=pairs(b="2"), scope="read"))
    assert (token["attributes"], token["scope"]) == (pairs(a="1", b="2"), "read")
    assert edge.error(edge.post(path, scope="admin")) == (400, "invalid_scope")


def test_delete_returns_the_token_and_takes_its_partner_along(edge, issued, name):
    path = f"{ACCESS}/{name(issued.access)}"
    before = edge.read(path)
    assert content(edge.delete(path)) == before
    assert active(issued) == (False, False)
    assert edge.error(edge.get(path)) == edge.error(edge.delete(path)) == NO_TOKEN
    reply = edge.post(f"{path}?action=approve")
    assert edge.error(reply) == (404, "keymanagement.service.invalid_access_token")


def test_a_route_finds_only_its_own_kind(edge, issued, code, name):
    assert edge.error(edge.delete(f"{ACCESS}/{name(issued.refresh)}")) == NO_TOKEN
    assert edge.error(edge.delete(f"{ACCESS}/{name(code)}")) == NO_TOKEN
    assert edge.error(edge.delete(f"{CODES}/{name(issued.access)}")) == NO_CODE


def test_a_code_is_listed_read_and_deleted(edge, shop, code, name):
    path = f"{CODES}/{name(code)}"
    found = edge.read(path)
    expected = {"code": name(code), "client_id": "shop-key", "status": "active", "attributes": []}
    assert found.items() >= (expected | {"scope": "read write"}).items()
    assert edge.time(found["expiresAt"]) > edge.time(found["issuedAt"])
    assert edge.read(CODES) == {"authorizationCode": [found | {"code": code.token.public_id}]}
    assert content(edge.delete(path)) == found
    assert edge.error(edge.get(path)) == NO_CODE
    assert OAuthClient(shop).redeem(code.value).status_code == 400


def test_an_expired_code_says_so(edge, code):
    store.let_time_pass(hours=1)
    assert edge.read(f"{CODES}/{code.value}")["status"] == "expired"
    assert edge.read(CODES) == {"authorizationCode": []}


def test_a_redeemed_code_is_gone(edge, shop, code):
    content(OAuthClient(shop).redeem(code.value))
    assert edge.error(edge.get(f"{CODES}/{code.value}")) == NO_CODE


def test_x_has_no_token_routes(x, token):
    assert x.error(x.get(f"{ACCESS}/{token}")) == (404, "NoSuchRoute")
