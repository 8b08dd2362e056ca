from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support import store
from tests.support.http import OAuthClient, content, oauth_error, pair
from tokens.actions.importing.adoption import Foreign, ForeignPair, adopt_tokens
from tokens.lib.credentials import digest
from tokens.models import AuditEvent

REFUSED = (400, "invalid_grant")


@pytest.fixture
def first(api, shop):
    return api.issue(shop, end_user="ann", refresh=True)


def test_the_refresh_token_is_replaced_and_the_old_access_token_lives_on(api, oauth, first):
    second = content(oauth.refresh(first["refresh_token"]))
    assert api.reasons(*pair(first), *pair(second)) == [None, "replaced", None, None]
    assert oauth.introspect(second["access_token"])["sub"] == "ann"


@pytest.mark.parametrize(("seconds", "reason"), [(5, None), (11, "revoked")])
def test_a_replay_is_refused_and_after_the_grace_ends_the_grant(api, oauth, first, seconds, reason):
    second = content(oauth.refresh(first["refresh_token"]))
    store.let_time_pass(seconds=seconds)

    assert oauth_error(oauth.refresh(first["refresh_token"])) == REFUSED

    assert api.reasons(first["access_token"], *pair(second)) == [reason] * 3
    assert AuditEvent.objects.filter(action="token.replayed").exists() == bool(reason)


def test_a_narrower_scope_binds_only_the_access_token(oauth, first):
    assert oauth_error(oauth.refresh(first["refresh_token"], scope="admin")) == (
        400,
        "invalid_scope",
    )
    second = content(oauth.refresh(first["refresh_token"], scope="read"))
    third = content(oauth.refresh(second["refresh_token"]))
    assert (second["scope"], third["scope"]) == ("read", "read write")


def test_only_a_live_refresh_token_of_the_same_client_will_do(oauth, other, first):
    assert oauth_error(OAuthClient(other).refresh(first["refresh_token"])) == REFUSED
    assert oauth_error(oauth.refresh(first["access_token"])) == REFUSED
    assert store.is_active(first["refresh_token"])
    store.let_time_pass(days=31)
    assert oauth_error(oauth.refresh(first["refresh_token"])) == REFUSED


def test_only_the_replay_that_ends_the_grant_is_audited(oauth, first):
    oauth.refresh(first["refresh_token"])
    store.let_time_pass(seconds=11)
    for _ in range(3):
        assert oauth_error(oauth.refresh(first["refresh_token"])) == REFUSED
    assert AuditEvent.objects.filter(action="token.replayed").count() == 1


WITHDRAWALS = {
    "from the product": lambda api, key: api.patch("products/Writing/", scopes=[]),
    "from the key": lambda api, key: api.patch(f"keys/{key}/", scopes=["read"]),
    "with the product": lambda api, key: api.post(f"keys/{key}/revoke/", product="Writing"),
    "by unbinding": lambda api, key: api.patch(f"keys/{key}/", products=["Reading"]),
}


@pytest.mark.parametrize("how", WITHDRAWALS)
def test_a_withdrawn_scope_is_not_given_again(api, how):
    products = [store.make_product("Reading", ["read"]), store.make_product("Writing", ["write"])]
    app = store.make_app(products=products)
    client, code = OAuthClient(app), api.issue_code(app)
    both, alone = (api.issue(app, refresh=True, scope=s)["refresh_token"] for s in ("", "write"))

    content(WITHDRAWALS[how](api, app.key.client_id))

    assert oauth_error(client.refresh(both, scope="write")) == (400, "invalid_scope")
    assert oauth_error(client.refresh(alone)) == (400, "invalid_scope")
    assert content(client.refresh(both))["scope"] == content(client.redeem(code))["scope"] == "read"


@pytest.mark.parametrize("seconds", [60, 86_400, None])
def test_the_access_token_keeps_its_lifetime(api, shop, oauth, seconds):
    issued = api.issue(shop, refresh=True, expires_in=seconds)
    for _ in range(2):
        store.let_time_pass(seconds=100)
        issued = content(oauth.refresh(issued["refresh_token"]))
        assert issued.get("expires_in") == seconds


@pytest.mark.parametrize(("imported", "then"), [(0, 3600), (7, 3600), (1799, 1799), (9000, 3600)])
def test_what_was_left_of_an_imported_lifetime_is_not_kept(shop, oauth, imported, then):
    now = timezone.now()
    access = Foreign(digest("access"), "", now, now + timedelta(seconds=imported))
    refresh = Foreign(digest("refresh"), "", now, None)
    adopt_tokens(store.ADMIN, [ForeignPair(shop.key, access, refresh)])

    assert content(oauth.refresh("refresh"))["expires_in"] == then


@pytest.mark.parametrize("set_on", ["token", "code", "app"])
def test_no_refresh_passes_the_end_of_the_grant(api, shop, oauth, set_on):
    if set_on == "app":
        content(api.patch(f"apps/{shop.key.app.public_id}/", grant_expires_in=5000))
    given = {} if set_on == "app" else {"grant_expires_in": 5000}
    if set_on == "code":
        issued = content(oauth.redeem(api.issue_code(shop, **given)))
    else:
        issued = api.issue(shop, refresh=True, refresh_expires_in=None, **given)

    store.let_time_pass(seconds=4000)
    last = content(oauth.refresh(issued["refresh_token"]))
    store.let_time_pass(seconds=1000)

    assert (issued["expires_in"], 900 < last["expires_in"] < 1000) == (3600, True)
    assert api.reasons(*pair(last)) == ["expired", "expired"]


def test_a_token_that_is_its_own_grant_ends_with_it(api, shop, oauth):
    content(api.patch(f"apps/{shop.key.app.public_id}/", grant_expires_in=30))
    assert content(oauth.token())["expires_in"] == 30
    assert api.issue(shop, grant_expires_in=45)["expires_in"] == 45
