"""GetOAuthV2Info and SetOAuthV2Info."""

import pytest

from tests.support import store
from tests.support.proxies import deploy, fault, issue_pair, oauth, policy, show, shown
from tokens.actions.issuing.terms import Terms

pytestmark = pytest.mark.django_db

KEYS = "keymanagement.service."
ANY_STATUS = "<IgnoreAccessTokenStatus>true</IgnoreAccessTokenStatus>"
SET = policy(
    "SetOAuthV2Info",
    """<AccessToken ref="request.formparam.value"/>
    <Attributes>
        <Attribute name="tier" ref="request.formparam.tier"/>
        <Attribute name="scope">admin</Attribute>
    </Attributes>""",
)


def get(tag, more=""):
    return policy("GetOAuthV2Info", f'<{tag} ref="request.formparam.value"/>{more}')


@pytest.mark.parametrize(("tag", "given"), [("AccessToken", 0), ("RefreshToken", 1)])
def test_either_token_describes_the_pair(shop, tag, given):
    values = issue_pair(shop, terms=Terms(attributes={"tier": "gold"}))
    names = ["developer.app.name", "accesstoken.tier", "status", "refresh_token_status", "scope"]
    proxy = deploy(get(tag), show(*names, "token_type", prefix=f"oauthv2{tag.lower()}.P."))
    expected = ["Shop", "gold", "approved", "approved", "read write", "unset"]
    assert shown(proxy.post(value=values[given])) == expected


def test_a_code(shop, api):
    report = show("redirect_uri", "scope", "client_id", prefix="oauthv2authcode.P.")
    reply = deploy(get("AuthorizationCode"), report).post(value=api.issue_code(shop, scope="read"))
    assert shown(reply) == [store.CALLBACK, "read", shop.key.client_id]


def test_a_client():
    app = store.make_app("Shop", callback_url=store.CALLBACK, attributes={"plan": "large"})
    report = show("redirection_uris", "developer.app.name", "plan", prefix="oauthv2client.P.")
    proxy = deploy(get("ClientId"), report)
    assert shown(proxy.post(value=app.key.client_id)) == [store.CALLBACK, "Shop", "large"]
    assert fault(proxy.post(value="x")) == (500, f"{KEYS}invalid_client-invalid_client_id")


def test_unknown_and_expired_values(shop, api):
    (access, refresh), code = issue_pair(shop), api.issue_code(shop)
    store.let_time_pass(days=31)
    for xml, value, expired, unknown in [
        (get("AccessToken"), access, "access_token", "invalid_access_token"),
        (SET, access, "access_token", "invalid_access_token"),
        (get("RefreshToken"), refresh, "refresh_token", "invalid_refresh_token"),
        (
            get("AuthorizationCode"),
            code,
            "authorization_code",
            "invalid_request-authorization_code_invalid",
        ),
    ]:
        proxy = deploy(xml)
        assert fault(proxy.post(value=value)) == (500, f"{KEYS}{expired}_expired")
        assert fault(proxy.post(value="unknown")) == (500, KEYS + unknown)


@pytest.mark.parametrize(
    ("selectors", "reason"),
    [
        (["app"], "REVOKED_BY_APP"),
        (["end_user"], "REVOKED_BY_ENDUSER"),
        (["app", "end_user"], "REVOKED_BY_APP_ENDUSER"),
        ([], "TOKEN_REVOKED"),
    ],
)
def test_a_revoked_token_is_read_only_on_request(shop, api, selectors, reason):
    value = store.issue(shop, end_user="ann").access.value
    owners = {"app": shop.key.app.public_id, "end_user": "ann"}
    if selectors:
        store.revoke(**{name: owners[name] for name in selectors})
    else:
        api.post("tokens/revoke/", token=value)
    assert deploy(get("AccessToken")).post(value=value).status_code == 500
    report = show("status", "revoke_reason", prefix="oauthv2accesstoken.P.")
    proxy = deploy(get("AccessToken", ANY_STATUS), report)
    assert shown(proxy.post(value=value)) == ["revoked", reason]


def test_setting_changes_attributes_and_never_the_scope(shop):
    terms = Terms(attributes={"tier": "basic", "region": "north"})
    value = store.issue(shop, scope="read", terms=terms).access.value
    setter = deploy(SET, show("tier", "scope", "status", prefix="oauthv2accesstoken.P."))
    assert shown(setter.post(value=value, tier="gold")) == ["gold", "read", "approved"]
    reader = deploy(
        oauth("VerifyAccessToken"), show("accesstoken.tier", "accesstoken.region", "scope")
    )
    assert shown(reader.post(bearer=value)) == ["gold", "north", "read"]
    assert fault(setter.post(value=value, tier="\0")) == (500, "steps.oauth.v2.InvalidParameter")
