"""Apigee's policies record usage and keep to allowed networks, as the endpoints do."""

import pytest
from django.utils import timezone

from tests.policies.test_external_tokens import VOUCH, importer, offer
from tests.policies.test_jwt_policies import BY_SECRET, SECRET, verifier
from tests.support.http import content
from tests.support.proxies import deploy, grants, oauth, policy
from tests.usage.support import usage_of
from tokens.models import Token


def counts(api, value):
    usage = usage_of(api, value)
    return usage["count"], usage["refused"]


def shut_out_the_caller(api, app):
    content(api.patch(f"apps/{app.key.app.public_id}/", allowed_networks=["192.0.2.0/24"]))


@pytest.fixture
def stored_jwt(shop):
    storing = "<ExternalAccessToken>jwt.J.generated_jwt</ExternalAccessToken>"
    storing += "<StoreToken>true</StoreToken>" + grants("client_credentials")
    steps = policy("GenerateJWT", BY_SECRET + "<Id/>", "J"), oauth("GenerateAccessToken", storing)
    proxy = deploy(*steps, private={"private.key": SECRET})
    return content(proxy.post(by=shop, grant_type="client_credentials"))["access_token"]


def test_verify_jwt(api, shop, stored_jwt):
    proxy = verifier()
    assert proxy.post(bearer=stored_jwt).status_code == 200
    shut_out_the_caller(api, shop)
    assert proxy.post(bearer=stored_jwt).status_code == 401
    assert counts(api, stored_jwt) == (1, 1)


@pytest.mark.parametrize(("is_revoked", "status"), [(False, 200), (True, 401)])
def test_a_jwt_that_outlives_its_token_stays_as_it_was(api, shop, stored_jwt, is_revoked, status):
    if is_revoked:
        api.revoke(app=shop.key.app.public_id)
    Token.objects.update(expires_at=timezone.now())

    assert verifier().post(bearer=stored_jwt).status_code == status


def test_get_oauth_v2_info(api, shop):
    proxy = deploy(policy("GetOAuthV2Info", '<AccessToken ref="request.formparam.token"/>'))
    value = api.issue(shop)["access_token"]
    shut_out_the_caller(api, shop)

    assert proxy.post(token=value).status_code == 500
    assert counts(api, value) == (0, 1)


def test_a_refresh_whose_client_is_refused(api, shop):
    value = api.issue(shop, refresh=True)["refresh_token"]
    shut_out_the_caller(api, shop)
    proxy = deploy(oauth("RefreshAccessToken"))

    assert proxy.post(by=shop, grant_type="refresh_token", refresh_token=value).status_code == 401
    assert counts(api, value) == (0, 1)


def test_a_token_that_a_policy_imported_may_have_been_used_before(api, admin, shop):
    content(offer(deploy(VOUCH, importer()), shop, access="theirs-1", refresh="theirs-2"))
    ours = api.issue(shop)["access_token"]

    pages = [admin.open(f"/tokens/{api.lookup(value)['id']}/") for value in (ours, "theirs-1")]

    assert ["Never used" in page for page in pages] == [True, False]
