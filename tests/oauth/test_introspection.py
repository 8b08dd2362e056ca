"""RFC 7662."""

from datetime import datetime

from tests.support import store
from tests.support.http import OAuthClient, content, oauth_error

INACTIVE = {"active": False}


def test_an_active_token(api, shop, oauth, settings):
    issued = api.issue(shop, end_user="ann", scope="read", expires_in=60)
    issued_at = int(datetime.fromisoformat(issued["issued_at"]).timestamp())

    assert oauth.introspect(issued["access_token"], token_type_hint="unheard_of") == {
        "active": True,
        "token_type": "Bearer",
        "client_id": oauth.id,
        "app": shop.key.app.public_id,
        "scope": "read",
        "sub": "ann",
        "iss": settings.RESCIND_PUBLIC_URL,
        "iat": issued_at,
        "jti": issued["id"],
        "exp": issued_at + 60,
    }


def test_a_refresh_token_is_told_from_an_access_token(api, shop, oauth):
    issued = api.issue(shop, refresh=True, refresh_expires_in=None)
    described = oauth.introspect(issued["refresh_token"])
    assert (described["active"], described["token_type"]) == (True, "refresh_token")
    assert "exp" not in described


def test_only_a_gateway_sees_the_tokens_of_others(api, shop, other):
    token = api.issue(shop)["access_token"]
    assert OAuthClient(other).introspect(token) == INACTIVE
    assert OAuthClient(store.make_app(gateway=True)).introspect(token)["active"] is True


def test_nothing_is_told_of_what_is_not_an_active_token(api, shop, oauth):
    expired = api.issue(shop, expires_in=1)["access_token"]
    revoked = api.issue(shop, end_user="bob")["access_token"]
    api.revoke(end_user="bob")
    store.let_time_pass(seconds=2)
    for value in (expired, revoked, api.issue_code(shop), "none"):
        assert oauth.introspect(value) == INACTIVE


def test_a_public_client_is_refused(db):
    reply = OAuthClient(store.make_app(public=True)).post("/oauth/introspect", token="any")
    assert oauth_error(reply) == (401, "invalid_client")


def test_a_gateway_sees_a_refresh_token_only_when_it_asks_for_one(api, shop):
    gateway = OAuthClient(store.make_app(gateway=True))
    value = api.issue(shop, refresh=True)["refresh_token"]

    assert gateway.introspect(value) == INACTIVE
    assert gateway.introspect(value, token_type_hint="access_token") == INACTIVE
    assert gateway.introspect(value, token_type_hint="refresh_token")["active"] is True


def test_an_opaque_client_token_has_a_subject_only_for_a_gateway_that_wants_one(api, shop, oauth):
    value = content(oauth.token(app_enduser="claimed"))["access_token"]
    api.patch(f"apps/{shop.key.app.public_id}/", client_as_sub=True)  # it is no gateway
    plain, wanting = (store.make_app(gateway=True, client_as_sub=flag) for flag in (False, True))

    seen = [OAuthClient(app).introspect(value).get("sub") for app in (shop, plain, wanting)]

    assert seen == [None, None, oauth.id]
