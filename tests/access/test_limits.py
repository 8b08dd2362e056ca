from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support import store
from tests.support.http import (
    FORM,
    basic,
    forward_auth,
    new_client,
    oauth_error,
    post_form,
    problem,
)
from tokens.actions.importing.adoption import Foreign, ForeignPair, adopt_tokens
from tokens.lib import credentials, throttle
from tokens.lib.uploads import MAX_BODY, MAX_UPLOAD

MANAGEMENT = "/v1/o/default"


def announce(client, address, length):
    """Sends no body, and the test client fails if one is read."""
    return client.generic("POST", address, CONTENT_TYPE=FORM, CONTENT_LENGTH=str(length))


@pytest.mark.parametrize(
    "address", ["/sign-in/", "/imports/", "/api/v1/apps/", f"{MANAGEMENT}/developers", "/proxy/p"]
)
def test_a_huge_body_is_refused_unread(db, address):
    assert announce(new_client(), address, MAX_BODY + 1).status_code == 413


def test_a_large_upload_is_read_only_from_a_known_caller(admin, api):
    assert announce(new_client(), "/api/v1/imports/", MAX_BODY + 1).status_code == 401
    assert announce(api.client, "/api/v1/imports/", MAX_UPLOAD + 1).status_code == 413
    assert announce(admin.client, "/imports/", MAX_UPLOAD + 1).status_code == 413
    large = admin.client.get("/imports/", CONTENT_LENGTH=str(MAX_UPLOAD))
    assert large.status_code == 200


@pytest.mark.parametrize(
    ("address", "limit"),
    [
        ("/oauth/token", 64 * 1024),
        ("/api/v1/tokens/lookup/", 1024 * 1024),
        (f"{MANAGEMENT}/developers", 1024 * 1024),
        ("/proxy/p", 1024 * 1024),
    ],
)
def test_each_entry_point_has_a_limit_of_its_own(api, address, limit):
    def status(size):
        return api.client.post(address, b" " * size, "application/json").status_code

    assert (status(limit + 1), status(limit) == 413) == (413, False)


@pytest.mark.parametrize("depth", [21, 100_000])
@pytest.mark.parametrize("address", ["/api/v1/developers/", f"{MANAGEMENT}/developers"])
def test_deep_nesting(api, address, depth):
    reply = api.client.post(address, '{"a":' * depth + "1" + "}" * depth, "application/json")
    assert (reply.status_code, "nested" in reply.text) == (400, True)


def test_long_fields(api, oauth):
    value = "t" * (credentials.MAX_LENGTH + 1)
    assert oauth_error(oauth.revoke(value)) == (400, "invalid_request")
    assert forward_auth(value).status_code == 401
    assert problem(api.post("tokens/lookup/", token=value))[0] == 400
    assert problem(api.post("revocations/", end_user="u" * 256))[0] == 400
    assert problem(api.post("revocations/", end_user="u", reason="r" * 1001))[0] == 400


def test_a_token_of_8_kb_works_at_every_entry_point(api, shop, oauth):
    value, now = "t" * 8192, timezone.now()
    token = Foreign(credentials.digest(value), "tttt", now, now + timedelta(hours=1))
    adopt_tokens(store.ADMIN, [ForeignPair(shop.key, token)])
    assert forward_auth(value).status_code == 200
    assert oauth.introspect(value)["active"]
    assert api.client.get(f"{MANAGEMENT}/oauth2/accesstokens/{value}").status_code == 200
    oauth.revoke(value)
    assert api.reasons(value) == ["revoked"]


def test_a_stranger_at_the_same_address_cannot_lock_a_client_out(oauth, settings, monkeypatch):
    settings.RESCIND_AUTH_FAILURES_PER_MINUTE = 3

    def guess():
        form = {"grant_type": "client_credentials"}
        return post_form("/oauth/token", form, basic(oauth.id, "guess"))

    assert [guess().status_code for _ in range(5)] == [401, 401, 401, 429, 429]
    assert guess()["Retry-After"] == "60"
    assert oauth.introspect(oauth.token().json()["access_token"])["active"]
    monkeypatch.setattr(throttle, "WINDOW_SECONDS", 0)
    assert guess().status_code == 401


@pytest.mark.parametrize("address", ["/api/v1/apps/", f"{MANAGEMENT}/apps"])
def test_nor_an_api_key(api, settings, address):
    settings.RESCIND_AUTH_FAILURES_PER_MINUTE = 2
    statuses = [new_client("Bearer guess").get(address).status_code for _ in range(3)]
    assert statuses == [401, 401, 429]
    assert api.client.get(address).status_code == 200


def test_a_gateway_is_never_throttled_for_its_callers_tokens(db, settings):
    settings.RESCIND_AUTH_FAILURES_PER_MINUTE = 1
    assert {forward_auth("guess").status_code for _ in range(3)} == {401}
