"""DeleteOAuthV2Info."""

import pytest

from tests.support import store
from tests.support.http import OAuthClient, content
from tests.support.proxies import active, deploy, fault, issue_pair, policy, show, shown
from tokens.actions.directory.keys import unbind_product
from tokens.models import Token

pytestmark = pytest.mark.django_db

ACCESS = '<AccessToken ref="request.formparam.value"/>'
CODE = '<AuthorizationCode ref="request.formparam.value"/>'


def delete(body, **attributes):
    return policy("DeleteOAuthV2Info", body, **attributes)


@pytest.mark.parametrize("body", [ACCESS, "<AccessToken>VALUE</AccessToken>"])
def test_an_access_token_goes_with_its_partner(shop, body):
    access, _ = issue_pair(shop)
    assert deploy(delete(body.replace("VALUE", access))).post(value=access).status_code == 200
    assert not Token.objects.exists()


@pytest.mark.parametrize("body", [CODE, "<AuthorizationCode>VALUE</AuthorizationCode>"])
def test_a_deleted_code_cannot_be_redeemed(shop, api, body):
    code = api.issue_code(shop)
    assert deploy(delete(body.replace("VALUE", code))).post(value=code).status_code == 200
    assert OAuthClient(shop).redeem(code).status_code == 400


@pytest.mark.parametrize(
    ("body", "name", "text"),
    [
        (ACCESS, "invalid_access_token", "Invalid Access Token"),
        (CODE, "invalid_request-authorization_code_invalid", "Invalid Authorization Code"),
    ],
)
def test_anything_else_is_a_fault(shop, body, name, text):
    _, refresh = issue_pair(shop)
    proxy = deploy(delete(body))
    for value in ["", "unknown", refresh]:
        assert content(proxy.post(value=value), 401) == {
            "fault": {"faultstring": text, "detail": {"errorcode": f"keymanagement.service.{name}"}}
        }
    assert active(refresh) == [True]


def test_a_token_that_has_lost_its_products_matches_none(shop):
    value = store.issue(shop).access.value
    unbind_product(store.ADMIN, shop.key, store.make_product())
    code = "keymanagement.service.InvalidAPICallAsNoApiProductMatchFound"
    assert fault(deploy(delete(ACCESS)).post(value=value)) == (401, code)


def test_deleting_twice_sets_the_fault_variables(shop):
    value = store.issue(shop).access.value
    report = show("failed", "fault.name", prefix="oauthV2.P.")
    proxy = deploy(delete(ACCESS, continueOnError="true"), report)
    assert shown(proxy.post(value=value)) == ["false", "unset"]
    assert shown(proxy.post(value=value)) == ["true", "invalid_access_token"]


def test_it_takes_a_wider_name_and_obsolete_parts(shop):
    proxy = deploy(delete(f"{ACCESS}<Attributes/>", name="Drop $1 100%", **{"async": "false"}))
    assert proxy.post(value=store.issue(shop).access.value).status_code == 200
