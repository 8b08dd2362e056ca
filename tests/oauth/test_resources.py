"""RFC 8707."""

from urllib.parse import urlencode

import jwt
import pytest

from tests.login import flow
from tests.support import store
from tests.support.http import OAuthClient, basic, content, forward_auth, oauth_error, post_form

ORDERS, STOCK, OTHER = (f"https://{name}.example.com/" for name in ("orders", "stock", "other"))
INVALID = (400, "invalid_target")


@pytest.fixture(params=["opaque", "jwt"])
def shop(request, api):
    content(api.post("products/", name="Orders", resources=[ORDERS, STOCK]), 201)
    return store.make_app(token_format=request.param, callback_url=store.CALLBACK)


def audience(client, reply):
    value = content(reply)["access_token"]
    found = client.introspect(value).get("aud")
    if "." in value:
        assert jwt.decode(value, options={"verify_signature": False})["aud"] == found
    return found


def test_those_asked_for_become_the_audience(oauth):
    form = [("grant_type", "client_credentials"), ("resource", ORDERS), ("resource", STOCK)]
    both = post_form("/oauth/token", urlencode(form).encode(), basic(oauth.id, oauth.secret))

    assert audience(oauth, both) == [ORDERS, STOCK]
    assert audience(oauth, oauth.token(resource=STOCK)) == STOCK


@pytest.mark.parametrize("asked", [OTHER, ORDERS[:-1], f"{ORDERS}#x", f"{ORDERS} {STOCK}", 'é"'])
def test_any_other_is_refused(oauth, asked):
    assert oauth_error(oauth.token(resource=asked)) == INVALID


def test_they_go_from_sign_in_to_refresh_and_never_widen(api, shop, oauth, settings):
    settings.RESCIND_LOGIN_URL = "https://login.example.com/"
    assert flow.query_of(flow.authorize(shop, resource=OTHER)["Location"])["error"] == INVALID[1]
    challenge = flow.begin(shop, resource=[ORDERS, STOCK])
    asked = content(api.post("login-challenges/lookup/", challenge=challenge))
    accepted = content(api.post("login-challenges/accept/", challenge=challenge, end_user="ann"))
    code = flow.query_of(accepted["redirect_to"])["code"]

    first = oauth.redeem(code, code_verifier=flow.VERIFIER, resource=STOCK)
    content(api.patch("products/Orders/", resources=[ORDERS, STOCK, OTHER]))
    assert oauth_error(oauth.refresh(first.json()["refresh_token"], resource=OTHER)) == INVALID
    second = oauth.refresh(first.json()["refresh_token"])

    assert audience(oauth, first) == STOCK
    assert audience(oauth, second) == asked["resources"] == [ORDERS, STOCK]


def test_one_first_named_at_the_exchange_survives_refresh(api, shop, oauth):
    first = content(oauth.redeem(api.issue_code(shop), resource=ORDERS))
    assert audience(oauth, oauth.refresh(first["refresh_token"])) == ORDERS


def test_a_withdrawn_one_is_not_given_again(api, shop, oauth):
    issued = api.issue(shop, refresh=True, resources=[ORDERS, STOCK])
    api.patch("products/Orders/", resources=[STOCK])
    second = oauth.refresh(issued["refresh_token"])
    assert audience(oauth, second) == STOCK

    api.patch("products/Orders/", resources=[])
    assert oauth_error(oauth.refresh(second.json()["refresh_token"])) == INVALID


def test_a_gateway_can_insist_on_its_own(oauth):
    for_orders, for_any = (
        content(oauth.token(**asked))["access_token"] for asked in ({"resource": ORDERS}, {})
    )
    checks = [(for_orders, ORDERS), (for_orders, STOCK), (for_any, ORDERS)]
    assert [forward_auth(value, aud=api).status_code for value, api in checks] == [200, 401, 401]
    value = checks[0][0]
    assert forward_auth(value, aud="").status_code == 401
    assert forward_auth(value, path="/orders?page=1", aud="the caller's own").status_code == 200


def test_where_no_product_lists_one_it_is_passed_over(other):
    client = OAuthClient(other)
    assert audience(client, client.token(resource=OTHER)) is None
