"""VerifyAccessToken and VerifyAPIKey."""

import pytest

from tests.support import store
from tests.support.proxies import (
    answer,
    deploy,
    fault,
    issue_pair,
    oauth,
    policy,
    show,
    shown,
    step,
)
from tokens.actions.directory import apps, developers, keys
from tokens.actions.issuing.terms import Terms
from tokens.models import Product

pytestmark = pytest.mark.django_db

KEYS = "keymanagement.service."
API_KEY = policy("VerifyAPIKey", '<APIKey ref="request.formparam.key"/>')


def verify(body=""):
    return oauth("VerifyAccessToken", body)


def test_the_variables_of_a_token():
    app = store.make_app("Shop", attributes={"plan": "large"})
    value = store.issue(app, scope="read", terms=Terms(attributes={"tier": "gold"})).access.value
    expected = {
        "access_token": value,
        "client_id": app.key.client_id,
        "grant_type": "client_credentials",
        "token_type": "BearerToken",
        "status": "approved",
        "scope": "read",
        "organization_name": "default",
        "accesstoken.tier": "gold",
        "developer.email": app.key.app.developer.email,
        "developer.app.name": "Shop",
        "app.id": app.key.app.public_id,
        "app.plan": "large",
        "apiproduct.name": "Orders",
    }
    assert shown(deploy(verify(), show(*expected)).post(bearer=value)) == list(expected.values())


def test_the_faults_of_a_token(shop):
    proxy, (expired, refresh) = deploy(verify()), issue_pair(shop)
    store.let_time_pass(days=1)
    revoked = store.issue(shop, end_user="ann").access.value
    assert proxy.post(bearer=revoked).status_code == 200
    store.revoke(end_user="ann")
    for value, code, text in [
        (None, "oauth.v2.InvalidAccessToken", "Invalid access token"),
        ("unknown", f"{KEYS}invalid_access_token", "Invalid Access Token"),
        (refresh, f"{KEYS}invalid_access_token", "Invalid Access Token"),
        (expired, f"{KEYS}access_token_expired", "Access Token expired"),
        (revoked, f"{KEYS}access_token_not_approved", "Access Token not approved"),
    ]:
        reply = proxy.post(bearer=value)
        assert (*fault(reply), reply.json()["fault"]["faultstring"]) == (401, code, text)


def test_any_one_scope_suffices(shop):
    value = store.issue(shop, scope="read").access.value
    assert deploy(verify("<Scope>admin read</Scope>")).post(bearer=value).status_code == 200
    reply = deploy(verify("<Scope>admin write</Scope>")).post(bearer=value)
    assert fault(reply) == (403, "steps.oauth.v2.InsufficientScope")
    assert reply.json()["fault"]["faultstring"] == "Required scope(s) : admin write"


def test_the_token_may_come_from_a_variable(shop):
    value, source = store.issue(shop).access.value, "<AccessToken>request.formparam.t</AccessToken>"
    bare = deploy(verify(source))
    assert bare.post(t=value).status_code == 200
    assert fault(bare.post(bearer=value)) == (500, "steps.oauth.v2.FailedToResolveAccessToken")
    prefixed = deploy(verify(f"{source}<AccessTokenPrefix>Key</AccessTokenPrefix>"))
    assert [prefixed.post(t=t).status_code for t in [f"Key {value}", value]] == [200, 401]


@pytest.mark.parametrize(
    "fields",
    [
        {"proxies": ["orders"], "apiResources": ["/open/**"]},
        {
            "operationGroup": {
                "operationConfigs": [
                    {"apiSource": "orders", "operations": [{"resource": "/open/**"}]}
                ]
            }
        },
    ],
)
def test_a_product_limits_proxies_and_paths(shop, fields):
    Product.objects.update(apigee_fields=fields)
    value, orders = store.issue(shop).access.value, deploy(verify(), name="orders")
    assert orders.post("/open/a/b", bearer=value).status_code == 200
    assert fault(orders.post("/shut", bearer=value)) == (401, f"{KEYS}apiresource_doesnot_exist")
    elsewhere = deploy(verify()).post("/open/a", bearer=value)
    assert fault(elsewhere) == (401, f"{KEYS}InvalidAPICallAsNoApiProductMatchFound")
    by_key = deploy(API_KEY).post("/open/a", key=shop.key.client_id)
    assert fault(by_key) == (401, "oauth.v2.InvalidApiKeyForGivenResource")


def test_the_variables_of_a_key(shop):
    report = show("client_id", "developer.app.name", "apiproduct.name", prefix="verifyapikey.P.")
    reply = deploy(API_KEY, report).post(key=shop.key.client_id)
    assert shown(reply) == [shop.key.client_id, "Shop", "Orders"]


def test_the_secret_can_be_compared_but_not_read(shop):
    steps = step("P") + step("Answer", "verifyapikey.P.client_secret = request.formparam.secret")
    reveal = answer("right[{verifyapikey.P.client_secret}]")
    proxy = deploy(API_KEY, reveal, flows=f"<PreFlow><Request>{steps}</Request></PreFlow>")
    for secret, text in {shop.secret: "right[]", "wrong": "", "": ""}.items():
        assert proxy.post(key=shop.key.client_id, secret=secret).text == text


def test_the_faults_of_a_key(shop):
    proxy, key = deploy(API_KEY), shop.key

    def refusal():
        return fault(proxy.post(key=key.client_id))

    assert fault(proxy.post()) == (401, "oauth.v2.FailedToResolveAPIKey")
    assert fault(proxy.post(key="unknown")) == (401, "oauth.v2.InvalidApiKey")
    keys.unbind_product(store.ADMIN, key, store.make_product())
    assert refusal() == (400, f"{KEYS}consumer_key_missing_api_product_association")
    developers.set_developer_status(store.ADMIN, key.app.developer, "inactive")
    assert refusal() == (401, f"{KEYS}DeveloperStatusNotActive")
    apps.set_app_status(store.ADMIN, key.app, "revoked")
    assert refusal() == (401, f"{KEYS}invalid_client-app_not_approved")
    keys.set_key_status(store.ADMIN, key, "revoked")
    assert refusal() == (401, "oauth.v2.FailedToResolveAPIKey")
