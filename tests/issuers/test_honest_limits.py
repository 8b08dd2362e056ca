"""Where Rescind cannot end another issuer's tokens, it says so, and lifts nothing by accident."""

import time

import pytest
from django.utils import timezone

from tests.issuers.provider import AUDIENCE, public_jwk
from tests.issuers.support import codes, passes
from tests.support import proxies, store
from tests.support.http import content, problem

pytestmark = pytest.mark.usefixtures("corp")


@pytest.mark.parametrize("ahead", [0, 3])
def test_a_window_covers_what_may_have_been_issued_in_it(api, provider, ahead):
    start, earlier = timezone.now(), provider.token(ago=30)
    inside = provider.token(ago=-ahead)
    assert passes(inside, earlier) == [True, True]

    made = api.revoke(end_user="corp:ann", after=start.isoformat())

    assert passes(inside, earlier) == [False, True]
    assert "matches_nothing" not in codes(made)


def test_a_scan_owns_up_to_a_jwt_that_may_pass_in_a_moment(api, provider):
    assert passes(provider.sign({}, kid="junk")) == [False]  # which uses up the fetch
    provider.keys.append(public_jwk("second"))
    provider.kid, early = "second", provider.token(nbf=int(time.time()) + 99)

    for value in (provider.token(), early):
        found = content(api.post("leaks/scan/", text=value))
        assert (found["findings"], found["complete"]) == ([], False)


def test_revoking_a_leak_warns_that_the_issuer_can_refresh(api, provider, rescind, tmp_path):
    assert codes(content(api.post("leaks/scan/", text=provider.token(sid="s1")))) == set()
    found = content(api.post("leaks/scan/", text=provider.token(), revoke=True))
    assert codes(found) == {"issuer_can_refresh"}

    (tmp_path / "log").write_text(provider.token())
    assert "cannot stop corp" in rescind("scan", tmp_path / "log", "--revoke").stderr


def test_its_clients_secret_is_not_ours_to_replace(api, admin, provider):
    app = api.lookup(provider.token())["app"]
    for action in ("compromised", "rotate-secret"):
        assert problem(api.post(f"keys/corp:web/{action}/"))[:2] == (409, "secret_at_issuer")
    assert content(api.get(f"apps/{app}/"))["status"] == "approved"
    assert "Secret leaked" not in admin.search("corp:web")

    ours = content(api.post("keys/", app=app), 201)["client_id"]
    assert api.post(f"keys/{ours}/compromised/").status_code == 200


@pytest.mark.parametrize("kind", ["apps", "keys"])
def test_deleting_its_client_lifts_no_refusal(api, provider, kind):
    shown = api.lookup(provider.token())
    route = f"{kind}/{shown['app' if kind == 'apps' else 'client_id']}/"
    api.post(f"{route}revoke/")
    assert problem(api.delete(route))[:2] == (409, "would_return")

    api.post(f"{route}approve/")
    assert api.delete(route).status_code == 204

    assert passes(provider.token()) == [False]


def test_a_policy_invalidates_a_jwt_that_was_never_seen(provider, settings):
    settings.RESCIND_POLICIES_REVOKE_JWT, value = True, provider.token()
    named = '<Tokens><Token type="accesstoken">request.formparam.token</Token></Tokens>'
    proxies.deploy(proxies.oauth("InvalidateToken", named)).post(token=value)
    assert passes(value) == [False]


def test_it_can_neither_become_another_nor_name_our_end_users(api, corp, provider, shop):
    assert problem(api.patch(corp, issuer="https://example.com"))[:2] == (400, "read_only")
    store.issue(shop, end_user="staff:ann")
    fields = {"issuer": "https://example.com", "jwks_uri": f"{provider.url}/keys"}
    reply = api.post("issuers/", name="staff", audience=AUDIENCE, **fields)
    assert problem(reply)[:2] == (400, "prefix_overlaps")
