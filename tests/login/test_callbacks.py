"""Several callbacks, and any port on a loopback address (RFC 8252, section 7.3)."""

import pytest

from tests.login import flow
from tests.support import store
from tests.support.http import OAuthClient, content, oauth_error, problem

CALLBACKS = [store.CALLBACK, "http://127.0.0.1/back?v=1", "http://[::1]:80/", "http://localhost/"]


@pytest.fixture
def route(api, diary):
    route = f"apps/{diary.key.app.public_id}/"
    content(api.patch(route, callback_urls=CALLBACKS))
    return route


@pytest.mark.parametrize("uri", [*CALLBACKS, "http://127.0.0.1:51004/back?v=1", "http://[::1]:9/"])
def test_the_code_goes_to_the_one_that_was_asked_for(api, diary, route, uri):
    challenge = flow.begin(diary, redirect_uri=uri)
    way_back = content(api.post("login-challenges/accept/", challenge=challenge, end_user="ann"))
    assert way_back["redirect_to"].startswith(uri)

    client, code = OAuthClient(diary), flow.query_of(way_back["redirect_to"])["code"]
    elsewhere = client.redeem(code, code_verifier=flow.VERIFIER, redirect_uri="http://[::1]:8/")
    assert oauth_error(elsewhere) == (400, "invalid_grant")
    assert content(client.redeem(code, code_verifier=flow.VERIFIER, redirect_uri=uri))


@pytest.mark.parametrize(
    "uri",
    [
        *("http://127.0.0.1:5/back", "http://127.0.0.1:5/back/?v=1", "http://127.0.0.2/back?v=1"),
        *("https://127.0.0.1:5/back?v=1", "http://127.0.0.1:5@evil.example/back?v=1"),
        *("http://127.0.0.1:99999/back?v=1", "http://localhost:5/"),
        "https://app.example.com:8443/callback",
    ],
)
def test_all_else_must_match_exactly(api, diary, route, uri):
    assert flow.authorize(diary, redirect_uri=uri).status_code == 400
    direct = {"client_id": diary.key.client_id, "end_user": "ann", "redirect_uri": uri}
    assert problem(api.post("authorization-codes/", **direct)) == (400, "invalid_redirect_uri")


def test_a_challenge_ends_with_its_own_callback(api, diary, route):
    kept, ended = (flow.begin(diary, redirect_uri=uri) for uri in CALLBACKS[1:3])
    api.patch(route, callback_urls=CALLBACKS[1:2])
    found = [api.post("login-challenges/lookup/", challenge=each) for each in (kept, ended)]
    assert [reply.status_code for reply in found] == [200, 404]


def test_callback_url_goes_on_working(api, route):
    def after(**changes):
        app = content(api.patch(route, **changes))
        assert [app["callback_url"]] == (app["callback_urls"][:1] or [""])
        return app["callback_urls"]

    assert after(callback_url=store.CALLBACK) == CALLBACKS
    assert problem(api.patch(route, callback_url="app:/a", callback_urls=["app:/b"]))[0] == 400
    assert problem(api.patch(route, callback_urls=["no url"]))[0] == 400
    assert after(callback_url="app:/new", callback_urls=CALLBACKS) == ["app:/new"]
    assert after(callback_url="app:/new", callback_urls=["app:/a", "app:/a"]) == ["app:/a"]
    assert after(callback_url="") == []


def test_one_address_can_open_only_so_many_challenges(api, diary, settings):
    settings.RESCIND_CHALLENGES_PER_ADDRESS = 2
    first, _ = flow.begin(diary), flow.begin(diary)

    refused = flow.authorize(diary)

    assert (refused.status_code, refused["Retry-After"]) == (429, "60")
    assert flow.authorize(diary, address="192.0.2.9").status_code == 302
    api.post("login-challenges/reject/", challenge=first)
    assert [flow.authorize(diary).status_code for _ in range(2)] == [302, 429]
    store.let_time_pass(minutes=11)
    assert flow.authorize(diary).status_code == 302
