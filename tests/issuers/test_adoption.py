"""A JWT that was never seen is held to the revocations that stand."""

import time
from datetime import timedelta

import pytest

from tests.issuers.provider import Provider
from tests.issuers.support import codes, passes
from tests.oauth.conftest import _each_path  # noqa: F401
from tests.support import store
from tests.support.http import OAuthClient, content, forward_auth, problem
from tokens.actions.deleting import purging
from tokens.models import Token

pytestmark = pytest.mark.usefixtures("corp")


def test_it_becomes_a_token_like_any_other(api, provider, shop):
    value, gateway = provider.token(sid="s1"), OAuthClient(store.make_app(gateway=True))
    assert OAuthClient(shop).introspect(value) == {"active": False}
    assert not Token.objects.exists()

    described, headers = gateway.introspect(value), forward_auth(value, scope="read").headers

    assert (described["sub"], described["iss"]) == ("corp:ann", provider.url)
    assert (headers["X-Rescind-End-User"], headers["X-Rescind-Client-Id"]) == (
        "corp:ann",
        "corp:web",
    )
    [token] = api.rows("tokens/", end_user="corp:ann")
    assert (token["id"], token["app_name"], token["format"]) == (described["jti"], "web", "jwt")


def test_a_revocation_covers_the_unseen_and_its_undo_brings_them_back(api, provider):
    seen, unseen, others = provider.token(), provider.token(), provider.token(sub="bob")
    assert passes(seen) == [True]
    preview = content(api.post("revocations/preview/", end_user="corp:ann"))
    made = api.revoke(end_user="corp:ann")

    assert passes(seen, unseen, others) == [False, False, True]
    assert preview["total"] == 1
    assert codes(preview) == codes(made) == {"only_seen_tokens", "issuer_can_refresh"}
    api.post(f"revocations/{made['id']}/undo/")
    assert passes(seen, unseen, provider.token()) == [True] * 3


def test_an_end_user_or_a_client_can_be_revoked_before_any_token(api, provider, corp):
    api.revoke(end_user="corp:ann")
    api.revoke(app=content(api.post(f"{corp}clients/", client_id="cli"))["app"])
    tokens = provider.token(), provider.token(sub="bob", client_id="cli"), provider.token(sub="bob")
    assert passes(*tokens) == [False, False, True]


def test_in_doubt_about_its_time_it_is_covered(api, provider):
    same_second, clock_ahead = provider.token(ago=0), provider.token(ago=-30)
    api.revoke(end_user="corp:ann")
    assert passes(same_second, clock_ahead) == [False, False]
    store.let_time_pass(seconds=2)
    assert passes(provider.token(ago=0)) == [True]


def test_a_refresh_at_the_issuer_is_covered_if_its_sign_in_is_known(api, provider):
    assert passes(provider.token(ago=100, sid="old")) == [True]
    api.revoke(end_user="corp:ann", cascade=True)
    store.let_time_pass(seconds=20)

    long_ago = int(time.time()) - 100
    assert passes(provider.token(sid="old"), provider.token(auth_time=long_ago)) == [False, False]
    assert passes(provider.token(sid="new"), provider.token()) == [True, True]
    escaped = provider.token(sid="late")
    assert passes(escaped, provider.token(ago=100, sid="late"), escaped) == [True, False, False]


def test_a_revoked_session_outlives_the_purge_of_its_tokens(api, provider):
    reply = content(api.post("tokens/revoke/", token=provider.token(sid="s1")))
    store.let_time_pass(days=2)
    purge = purging.begin_purge(store.ADMIN, timedelta(days=1))
    while purging.advance_purge(purge.pk):
        pass

    assert ("warnings" in reply, Token.objects.count()) == (False, 0)
    others = provider.token(sid="s2"), provider.token(sid="s1", client_id="cli")
    assert passes(provider.token(sid="s1"), *others) == [False, True, True]


def test_the_warning_stays_until_a_refresh_is_of_no_use(api, provider, shop):
    def warns(**selection):
        return "issuer_can_refresh" in codes(content(api.post("revocations/preview/", **selection)))

    alone = content(api.post("tokens/revoke/", token=provider.token()))
    grant = api.lookup(provider.token(sid="s1"))["grant"]

    assert codes(alone) == {"issuer_can_refresh"}
    assert all([warns(scope="read"), warns(key="corp:web"), warns(tokens=[alone["id"]])])
    assert not any([warns(end_user="ann"), warns(app=shop.key.app.public_id)])
    assert not warns(grant=grant, cascade=True)
    assert 'Did you mean "corp:ann"?' in api.revoke(end_user="ann")["warnings"][0]["detail"]
    api.post("end-users/block/", end_user="corp:ann")
    assert not warns(end_user="corp:ann")


def test_disabling_and_deleting_hold_at_once(api, provider, corp, trust):
    seen, revoked_meanwhile = provider.token(), provider.token()
    assert passes(seen) == [True]
    api.revoke(app=content(api.post(f"{corp}clients/", client_id="cli"))["app"])

    assert content(api.post(f"{corp}revoke/"))["enabled"] is False
    assert passes(seen, provider.token()) == [False, False]
    content(api.post("tokens/revoke/", token=revoked_meanwhile))
    assert content(api.patch(corp, enabled=True))["enabled"] is True
    assert passes(seen, revoked_meanwhile) == [True, False]

    assert api.delete(corp).status_code == 204
    assert passes(seen, provider.token()) == [False, False]
    trust()
    assert passes(seen, provider.token(client_id="cli"), provider.token()) == [False, False, True]


def test_two_issuers_share_no_key_client_or_end_user(api, provider, trust):
    with Provider("second") as other:
        fields = {"name": "other", "issuer": other.url, "audience": "a"}
        for prefix in ["corp", "corp:x", ""]:
            assert problem(api.post("issuers/", end_user_prefix=prefix, **fields))[0] == 400
        trust(other, name="other")
        api.revoke(end_user="corp:ann")

        assert passes(other.token(), other.token(iss=provider.url, sub="bob")) == [True, False]
        assert api.lookup(other.token())["app"] != api.lookup(provider.token())["app"]


def test_the_scanner_and_the_search_box_adopt_too(api, admin, provider):
    leaked, expired, pasted = provider.token(), provider.token(exp=1), provider.token()

    found = content(api.post("leaks/scan/", text=f"a={leaked}\nb={expired}.", revoke=True))

    assert [(each["end_user"], each["line"]) for each in found["findings"]] == [("corp:ann", 1)]
    assert passes(leaked) == [False]
    assert admin.search(f"Bearer {pasted}").path == f"/tokens/{api.lookup(pasted)['id']}/"
    assert "That JWT of corp is refused. It has expired." in admin.search(expired)
