"""GenerateAccessToken and RefreshAccessToken."""

import pytest

from tests.support import store
from tests.support.http import content, pair
from tests.support.proxies import (
    active,
    answer,
    denial,
    deploy,
    fault,
    fault_rules,
    grants,
    issue_pair,
    oauth,
    policy,
    show,
    shown,
    step,
)
from tokens.actions.directory.apps import set_app_status
from tokens.lib.timestamps import to_milliseconds
from tokens.models import Product, Token

pytestmark = pytest.mark.django_db

CLIENT = {"grant_type": "client_credentials"}
PASSWORD = {"grant_type": "password", "username": "ann", "password": "anything"}
SILENT = '<GenerateResponse enabled="false"/>'
RFC = "<RFCCompliantRequestResponse>true</RFCCompliantRequestResponse>"
INVALID_CLIENT = (401, "invalid_client", "ClientId is Invalid")


def generate(body="", **attributes):
    offered = grants("client_credentials", "password", "authorization_code")
    return oauth("GenerateAccessToken", offered + body, **attributes)


def refresh(proxy, app, value):
    return proxy.post(by=app, grant_type="refresh_token", refresh_token=value)


def test_the_token_json_field_for_field(shop):
    body = content(deploy(generate()).post(by=shop, **CLIENT))
    assert active(body.pop("access_token")) == [True]
    assert body == {
        "issued_at": str(to_milliseconds(Token.objects.get().issued_at)),
        "application_name": shop.key.app.public_id,
        "scope": "read write",
        "status": "approved",
        "api_product_list": "[Orders]",
        "expires_in": "1799",
        "developer.email": shop.key.app.developer.email,
        "organization_id": "0",
        "organization_name": "default",
        "token_type": "BearerToken",
        "client_id": shop.key.client_id,
        "refresh_token_expires_in": "0",
        "refresh_count": "0",
    }


def test_the_fields_that_a_refresh_token_and_an_end_user_add(shop):
    proxy = deploy(generate("<AppEndUser>request.formparam.username</AppEndUser>"))
    plain, full = (content(proxy.post(by=shop, **form)) for form in [CLIENT, PASSWORD])
    assert active(full.pop("refresh_token")) == [True]
    assert {name: full[name] for name in full.keys() - plain.keys()} == {
        "app_enduser": "ann",
        "refresh_token_issued_at": full["issued_at"],
        "refresh_token_status": "approved",
    }
    assert full["refresh_token_expires_in"] == "2591999"


@pytest.mark.parametrize(("given", "seconds"), [({}, "59"), ({"ms": 5000}, "4"), ({"ms": -1}, "0")])
def test_lifetimes_are_milliseconds(shop, given, seconds):
    tags = ["ExpiresIn", "RefreshTokenExpiresIn"]
    proxy = deploy(generate("".join(f'<{t} ref="request.formparam.ms">60000</{t}>' for t in tags)))
    body = content(proxy.post(by=shop, **PASSWORD, **given))
    assert (body["expires_in"], body["refresh_token_expires_in"]) == (seconds, seconds)


def test_a_lifetime_that_is_no_number_is_a_fault(shop):
    proxy = deploy(generate('<ExpiresIn ref="request.formparam.ms"/>'))
    assert fault(proxy.post(by=shop, ms="0", **CLIENT)) == (500, "steps.oauth.v2.InvalidParameter")


def test_the_scope_is_cut_down_to_the_products(shop):
    proxy = deploy(generate("<Scope>request.formparam.scope</Scope>"))
    for asked, granted in {"": "read write", "write admin": "write"}.items():
        assert content(proxy.post(by=shop, scope=asked, **CLIENT))["scope"] == granted
    assert denial(proxy.post(by=shop, scope="admin", **CLIENT))[2] == "Invalid Scope"


def test_a_ref_wins_over_the_text_of_any_element(shop):
    proxy = deploy(generate('<Scope ref="request.formparam.scope">read</Scope>'))
    assert content(proxy.post(by=shop, scope="write", **CLIENT))["scope"] == "write"
    assert content(proxy.post(by=shop, **CLIENT))["scope"] == "read"


def test_hidden_attributes_show_on_refresh(shop):
    attributes = """<Attributes>
        <Attribute name="tier" ref="request.formparam.tier">basic</Attribute>
        <Attribute name="region" display="false">north</Attribute>
        <Attribute name="status">forged</Attribute>
    </Attributes>"""
    body = content(deploy(generate(attributes)).post(by=shop, tier="gold", **PASSWORD))
    assert (body["tier"], body.get("region"), body["status"]) == ("gold", None, "approved")
    renewed = refresh(deploy(oauth("RefreshAccessToken")), shop, body["refresh_token"])
    assert content(renewed)["region"] == "north"


def test_clients_authenticate_by_header_or_form(shop):
    proxy, client_id = deploy(generate()), shop.key.client_id
    content(proxy.post(client_id=client_id, client_secret=shop.secret, **CLIENT))
    for form in [{}, {"client_id": client_id}, {"client_id": "\0", "client_secret": shop.secret}]:
        assert denial(proxy.post(**form, **CLIENT)) == INVALID_CLIENT
    assert denial(proxy.post(client_id=client_id, client_secret="no", **CLIENT)) == INVALID_CLIENT
    set_app_status(store.ADMIN, shop.key.app, "revoked")
    assert denial(proxy.post(by=shop, **CLIENT)) == INVALID_CLIENT


def test_a_guesser_is_locked_out_here_too(shop, settings):
    settings.RESCIND_CLIENT_LOCK_FAILURES = 1
    proxy = deploy(generate())
    content(proxy.post(by=shop, **CLIENT))
    proxy.post(client_id=shop.key.client_id, client_secret="guess", **CLIENT)
    assert denial(proxy.post(by=shop, **CLIENT)) == INVALID_CLIENT


def test_a_refresh_keeps_a_withdrawn_scope_as_on_apigee(shop):
    first = store.issue(shop, refresh=True).refresh.value
    Product.objects.update(scopes=["read"])
    proxy = deploy(oauth("RefreshAccessToken", "<GenerateResponse/>"))
    reply = proxy.post(by=shop, grant_type="refresh_token", refresh_token=first)
    assert content(reply)["scope"] == "read write"


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ({}, "Required param : grant_type"),
        ({"grant_type": "magic"}, "Unsupported grant type : magic"),
        ({"grant_type": "password"}, "Required param : username"),
        ({"grant_type": "password", "username": "ann"}, "Required param : password"),
        ({"grant_type": "authorization_code"}, "Required param : code"),
        ({"grant_type": "authorization_code", "code": "x"}, "Invalid Authorization Code"),
    ],
)
def test_its_own_refusals_bypass_the_fault_rules(shop, form, text):
    proxy = deploy(generate(), answer("caught"), rules=fault_rules(("", step("Answer"))))
    assert denial(proxy.post(by=shop, **form)) == (400, "invalid_request", text)


def test_without_a_response_it_only_sets_variables(shop):
    assert deploy(generate(SILENT)).post(by=shop, **CLIENT).content == b""
    names = ["access_token", "refresh_token", "client_id", "token_type", "refresh_token_status"]
    proxy = deploy(
        generate(SILENT, name="Get token"), show(*names, prefix="oauthv2accesstoken.Get token.")
    )
    access, renewal, *rest = shown(proxy.post(by=shop, **PASSWORD))
    assert active(access, renewal) == [True, True]
    assert rest == [shop.key.client_id, "BearerToken", "approved"]


def test_without_a_response_it_raises_faults(shop):
    proxy = deploy(generate(SILENT))
    assert fault(proxy.post(**CLIENT)) == (500, "oauth.v2.InvalidClientIdentifier")
    assert fault(proxy.post(grant_type="magic")) == (500, "steps.oauth.v2.UnSupportedGrantType")
    assert fault(proxy.post(by=shop)) == (400, "steps.oauth.v2.invalid_request")


@pytest.mark.parametrize(
    ("operation", "tag", "grant_type", "name"),
    [
        ("GenerateAccessToken", "ClientId", "authorization_code", "ClientId"),
        ("GenerateAuthorizationCode", "ClientId", "", "ClientId"),
        ("GenerateAccessToken", "Code", "authorization_code", "AuthorizationCode"),
        ("RefreshAccessToken", "RefreshToken", "refresh_token", "RefreshToken"),
    ],
)
def test_a_named_variable_that_is_unset(shop, operation, tag, grant_type, name):
    proxy = deploy(oauth(operation, f"{SILENT}<{tag}>nowhere</{tag}>"))
    app = None if tag == "ClientId" else shop
    reply = proxy.post(by=app, grant_type=grant_type, response_type="code")
    assert fault(reply) == (500, f"steps.oauth.v2.FailedToResolve{name}")


def test_generate_error_response_outranks_continue_on_error():
    for extra, status in {"": 200, '<GenerateErrorResponse enabled="true"/>': 401}.items():
        proxy = deploy(generate(extra, continueOnError="true"))
        assert proxy.post(**CLIENT).status_code == status


def test_edge_has_other_defaults(shop, settings):
    settings.RESCIND_APIGEE_EDITION = "edge"
    assert deploy(generate()).post(by=shop, **PASSWORD).content == b""
    body = content(deploy(generate("<GenerateResponse/>")).post(by=shop, **PASSWORD))
    assert body["refresh_token_expires_in"] == str(730 * 86400 - 1)


def test_without_an_operation_the_grant_types_decide(shop):
    content(deploy(policy("OAuthV2", grants("client_credentials"))).post(by=shop, **CLIENT))
    refused = deploy(policy("OAuthV2")).post(by=shop, **CLIENT)
    assert denial(refused)[2] == "Unsupported grant type : client_credentials"


def test_rfc_compliant_replies(shop):
    reply = deploy(generate(RFC)).post(by=shop, **PASSWORD)
    body = content(reply)
    assert (body["token_type"], body["expires_in"]) == ("Bearer", 1799)
    assert (reply["Cache-Control"], reply["Pragma"]) == ("no-store", "no-cache")
    store.let_time_pass(days=31)
    late = refresh(deploy(oauth("RefreshAccessToken", RFC)), shop, body["refresh_token"])
    assert content(late, 400) == {
        "error": "invalid_grant",
        "error_description": "refresh token expired",
    }


def test_refreshing_rotates_the_refresh_token(shop):
    old, proxy = issue_pair(shop), deploy(oauth("RefreshAccessToken"))
    body = content(refresh(proxy, shop, old[1]))
    assert body["refresh_count"] == "1"
    assert active(*old, *pair(body)) == [True, False, True, True]
    assert denial(refresh(proxy, shop, old[1]))[2] == "Invalid Refresh Token"


def test_a_reused_refresh_token_moves_on_to_the_new_access_token(shop):
    first, value = issue_pair(shop)
    proxy = deploy(oauth("RefreshAccessToken", "<ReuseRefreshToken>true</ReuseRefreshToken>"))
    second, third = (content(refresh(proxy, shop, value)) for _ in range(2))
    assert (third["refresh_token"], third["refresh_count"]) == (value, "2")
    named = '<Tokens><Token type="refreshtoken">request.formparam.token</Token></Tokens>'
    deploy(oauth("InvalidateToken", named)).post(token=value)
    assert active(first, second["access_token"], *pair(third)) == [True, True, False, False]


def test_refreshing_is_refused(shop, other):
    (access, value), proxy = issue_pair(shop), deploy(oauth("RefreshAccessToken"))
    assert denial(refresh(proxy, shop, ""))[2] == "Required param : refresh_token"
    assert denial(refresh(proxy, other, value))[2] == "Invalid Refresh Token"
    assert denial(refresh(proxy, shop, access))[2] == "Invalid Refresh Token"
    store.let_time_pass(days=31)
    assert denial(refresh(proxy, shop, value)) == (400, "invalid_request", "Refresh Token expired")
