"""Policies and bundles that were written for Apigee itself."""

import re

import pytest

from tests.support import store
from tests.support.http import content
from tests.support.proxies import active, deploy_files, issue_pair, samples
from tokens.policies.bundles import compile_files
from tokens.policies.files import read_path
from tokens.policies.problems import BadBundle

pytestmark = pytest.mark.django_db

CLIENT = {"grant_type": "client_credentials"}
BY_QUERY = "/accesstoken?grant_type=client_credentials"


def deployed(name):
    return deploy_files(read_path(samples("bundles") / name))


def test_every_valid_policy_would_run():
    for path in samples("policies").glob("*.xml"):
        if "not-deployable" in path.name:
            with pytest.raises(BadBundle):
                compile_files(read_path(path))
        else:
            compile_files(read_path(path))


def test_the_admin_api(shop, other):
    proxy = deployed("oauth-admin-api")
    ann, bob, caller = (
        content(proxy.post(f"/oauth2/token?app_enduser={user}", by=app, **CLIENT))["access_token"]
        for app, user in [(shop, "ann"), (shop, "bob"), (other, "cy")]
    )

    def revoke(query, bearer=caller):
        return proxy.post(f"/oauth2/revoke?{query}", bearer=bearer).status_code

    assert [revoke(""), revoke("app=unknown")] == [400, 400]
    assert [revoke("enduser=ann", None), revoke("enduser=ann", "unknown")] == [401, 401]
    assert proxy.get("/oauth2/token").status_code == 404
    assert (revoke("enduser=ann"), active(ann, bob)) == (202, [False, True])
    assert (revoke(f"app={shop.key.app.public_id}"), active(bob, caller)) == (202, [False, True])
    assert revoke("enduser=cy", bob) == 500  # it has no rule for a revoked caller


def test_a_response_step_after_a_generated_response(shop):
    proxy = deployed("oauth-b2b")
    body = content(proxy.post(f"{BY_QUERY}&scope=read", by=shop))
    assert active(body.pop("access_token")) == [True]
    assert body == {"token_type": "BearerToken", "expires_in": "3599", "scope": "read"}
    assert proxy.post(BY_QUERY).status_code == 401
    assert (proxy.get(BY_QUERY).status_code, proxy.get(BY_QUERY)["Allow"]) == (405, "POST")
    assert proxy.post("/other").status_code == 400


@pytest.mark.parametrize("name", ["oauth-client-credentials", "default-oauth"])
def test_client_credentials_by_query(shop, name):
    assert content(deployed(name).post(BY_QUERY, by=shop))["expires_in"] == "3599"


def test_refreshing_by_query(shop):
    path = "/refresh_accesstoken?grant_type=refresh_token"
    reply = deployed("default-oauth").post(path, by=shop, refresh_token=issue_pair(shop)[1])
    assert content(reply)["refresh_count"] == "1"


def test_the_documentation_examples(shop):
    proxy = deployed("oauth-doc-examples")
    first = proxy.post("/token", by=shop, grant_type="password", username="ann", password="any")
    form = {"grant_type": "refresh_token", "refresh_token": content(first)["refresh_token"]}
    content(proxy.post("/refreshtoken", by=shop, **form))
    asked = {"client_id": shop.key.client_id, "redirect_uri": store.CALLBACK}
    assert "#access_token=" in proxy.post("/implicit", response_type="token", **asked)["Location"]
    assert proxy.post("/authorize", response_type="code", **asked).status_code == 200


def test_the_policies_printed_in_apigees_pages_would_run():
    printed = re.compile(
        r"<(OAuthV2|RevokeOAuthV2|DeleteOAuthV2Info) [^>]*>(?:(?!<\1).)*?</\1>", re.S
    )
    pages = (page.read_text() for page in samples("pages").glob("*.txt"))
    found = [match[0] for page in pages for match in printed.finditer(page)]
    assert len(found) > 10
    for text in found:
        if "ref={" not in text:  # a placeholder, which is not XML
            compile_files({"printed.xml": text})
