import pytest

from tests.support import store
from tests.support.http import FORM, basic, new_client

OURS = "https://app.example.com"
ALLOW = "Access-Control-Allow-Origin"
FOR_BROWSERS = ["/oauth/token", "/oauth/revoke", "/.well-known/oauth-authorization-server"]


@pytest.fixture(autouse=True)
def _apps(db):
    store.make_app(public=True, callback_urls=["app:/back", "https://App.example.com:443/back"])
    store.make_app(callback_url="https://confidential.example.com/back")


def send(method, path, origin, **headers):
    return new_client().generic(method, path, headers={"Origin": origin} | headers)


@pytest.mark.parametrize("path", FOR_BROWSERS)
@pytest.mark.parametrize("method", ["GET", "POST", "OPTIONS"])
def test_every_answer_is_shared_with_a_public_apps_origin(method, path):
    reply = send(method, path, OURS, **{"Access-Control-Request-Method": "POST"})

    assert (reply[ALLOW], reply["Vary"]) == (OURS, "Origin")
    assert (reply.status_code == 204) == (method == "OPTIONS")
    assert "Access-Control-Allow-Credentials" not in reply


def test_so_is_one_that_the_front_would_give(shop):
    client = new_client(basic(shop.key.client_id, "wrong"))
    body, headers = "grant_type=client_credentials", {"Origin": OURS}
    assert client.generic("POST", "/oauth/token", body, FORM, headers=headers)[ALLOW] == OURS


@pytest.mark.parametrize(
    "origin",
    [
        *("https://confidential.example.com", "http://app.example.com", f"{OURS}:8443"),
        *("https://example.com", f"{OURS}.evil.example", "null", "app:", "https://[", "\x00é"),
    ],
)
def test_no_other_origin_is(origin):
    assert not any(ALLOW in send("POST", path, origin) for path in FOR_BROWSERS)


@pytest.mark.parametrize(
    "path", ["/oauth/introspect", "/oauth/verify", "/api/v1/apps/", "/sign-in/"]
)
def test_nothing_else_is_shared(path):
    preflight = {"Access-Control-Request-Method": "POST"}
    assert not any(ALLOW in send(each, path, OURS, **preflight) for each in ("GET", "OPTIONS"))
