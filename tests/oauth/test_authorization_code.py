import pytest

from tests.login import flow
from tests.support import store
from tests.support.http import OAuthClient, content, oauth_error, pair

# RFC 7636, appendix B.
VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
CHALLENGE = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
REFUSED = (400, "invalid_grant")


def test_a_code_yields_tokens_for_its_end_user_and_scope(api, shop, oauth):
    code = api.issue_code(shop, end_user="ann", scope="read")
    issued = content(oauth.redeem(code, app_enduser="bob"))

    described = oauth.introspect(issued["access_token"])
    assert (described["sub"], described["scope"]) == ("ann", "read")
    assert api.reasons(code, *pair(issued)) == ["replaced", None, None]


@pytest.mark.parametrize("public", [False, True])
def test_pkce(api, public):
    app = store.make_app(public=public)
    client, code = OAuthClient(app), api.issue_code(app, code_challenge=CHALLENGE)

    for wrong in ("", CHALLENGE, "short", "é" * 43):
        assert oauth_error(client.redeem(code, code_verifier=wrong)) == REFUSED
    issued = content(client.redeem(code, code_verifier=VERIFIER))
    assert client.refresh(issued["refresh_token"]).status_code == 200


@pytest.mark.parametrize(
    "form",
    [{"redirect_uri": ""}, {"redirect_uri": store.CALLBACK + "/"}, {"code_verifier": VERIFIER}],
)
def test_an_exchange_must_match_its_code(api, shop, oauth, form):
    code = api.issue_code(shop)
    assert oauth_error(oauth.redeem(code, **form)) == REFUSED
    assert store.is_active(code)


def test_only_a_live_code_of_the_same_client_will_do(api, shop, other, oauth):
    expired = api.issue_code(shop)
    store.let_time_pass(minutes=11)
    refresh = api.issue(shop, refresh=True)["refresh_token"]
    for value in (expired, api.issue_code(other), refresh, "none"):
        assert oauth_error(oauth.redeem(value)) == REFUSED


@pytest.mark.parametrize(("seconds", "reason"), [(5, None), (11, "revoked")])
def test_a_replay_is_refused_and_after_the_grace_ends_the_grant(api, shop, oauth, seconds, reason):
    code = api.issue_code(shop)
    issued = content(oauth.redeem(code))
    store.let_time_pass(seconds=seconds)

    assert oauth_error(oauth.redeem(code)) == REFUSED
    assert api.reasons(*pair(issued)) == [reason, reason]


@pytest.mark.parametrize("seconds", [11, 700])
def test_only_the_client_that_redeemed_a_code_ends_its_grant_by_a_replay(api, seconds):
    app = store.make_app(public=True)
    client, code = OAuthClient(app), api.issue_code(app, code_challenge=flow.CODE_CHALLENGE)
    value = content(client.redeem(code, code_verifier=flow.VERIFIER))["access_token"]
    store.let_time_pass(seconds=seconds)

    for guess in (
        {},
        {"code_verifier": "x" * 43},
        {"code_verifier": flow.VERIFIER, "redirect_uri": "https://app.example.com/other"},
    ):
        assert oauth_error(client.redeem(code, **guess)) == (400, "invalid_grant")
    assert store.is_active(value)

    client.redeem(code, code_verifier=flow.VERIFIER)
    assert not store.is_active(value)
