"""Apigee's own clients, against a real server on loopback."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import requests
from google.oauth2.credentials import Credentials
from googleapiclient.discovery import build
from googleapiclient.errors import HttpError

from tests.management.support import NEW_DEVELOPER, NEW_PRODUCT, bindings, pairs
from tests.support import needs
from tests.support.deployment import PATIENCE, deployment

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("management")]

HERE = Path(__file__).parent
ORGANIZATION = "organizations/default"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, deployment(tmp_path_factory.mktemp("api")) as made:
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name)
        made.serve("--no-worker", "--workers", 1)
        yield made.api()


@pytest.fixture(scope="module")
def node():
    installed = (HERE / "node_modules" / "apigee-edge-js").is_dir() and shutil.which("node")
    advice = "Node.js and apigee-edge-js: run `npm install --no-package-lock` in tests/management"
    return needs.require(installed, advice)


def new_token(server, key):
    reply = requests.post(
        f"{server.url}/oauth/token",
        {"grant_type": "client_credentials"},
        auth=(key["consumerKey"], key["consumerSecret"]),
        timeout=PATIENCE,
    )
    return reply.json()["access_token"]


def verify(server, token):
    headers = {"Authorization": f"Bearer {token}"}
    return requests.get(f"{server.url}/oauth/verify", headers=headers, timeout=PATIENCE).status_code


def test_googles_python_client(server):
    options = {"api_endpoint": f"{server.url}/x/"}
    with build("apigee", "v1", credentials=Credentials(server.key), client_options=options) as x:
        organization = x.organizations()
        developers = organization.developers()
        apps = developers.apps()
        owner = f"{ORGANIZATION}/developers/{NEW_DEVELOPER['email']}"

        developers.create(parent=ORGANIZATION, body=NEW_DEVELOPER).execute()
        organization.apiproducts().create(parent=ORGANIZATION, body=NEW_PRODUCT).execute()
        body = {"name": "My app", "apiProducts": ["Maps"], "keyExpiresIn": "-1"}
        app = apps.create(parent=owner, body=body).execute()
        with pytest.raises(HttpError, match="already has an app") as duplicate:
            apps.create(parent=owner, body=body).execute()
        assert duplicate.value.status_code == 409

        assert developers.get(name=owner).execute()["apps"] == ["My app"]
        assert apps.list(parent=owner).execute() == {"app": [{"appId": "My app"}]}
        assert apps.get(name=f"{owner}/apps/My app").execute()["appId"] == app["appId"]
        listed = organization.apps().list(parent=ORGANIZATION, pageSize=10).execute()
        assert {"appId": app["appId"]} in listed["app"]

        [key] = app["credentials"]
        token = new_token(server, key)
        assert verify(server, token) == 200
        name = f"{owner}/apps/My app/keys/{key['consumerKey']}"
        assert apps.keys().updateDeveloperAppKey(name=name, action="revoke").execute() == {}
        assert verify(server, token) == 401


@pytest.mark.parametrize("scheme", ["basic", "bearer"])
def test_apigee_edge_js(node, server, tmp_path, scheme):
    def run(calls):
        request = {"url": server.url, "key": server.key, "basic": scheme == "basic", "calls": calls}
        result = subprocess.run(
            [node, HERE / "edge_client.js"],
            input=json.dumps(request),
            text=True,
            capture_output=True,
            env={"HOME": str(tmp_path)},  # it reads .netrc and saved tokens from there
            timeout=PATIENCE,
        )
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    email, product = f"{scheme}@example.com", f"{scheme}-orders"
    app = {"email": email, "appName": "Shop"}
    made = run(
        {
            "developers.create": NEW_DEVELOPER | {"email": email},
            "products.create": {"name": product, "approvalType": "auto"},
            "products.update": {"name": product, "scopes": ["read"], "attributes": []},
            "developerapps.create": app | {"apiProduct": product, "attributes": {"tier": "old"}},
            "developerapps.update": app | {"attributes": {"tier": "new"}},
            "developerapps.get": {"email": email},
            "apps.get": {},
        }
    )
    app_id = made["developerapps.create"]["appId"]
    assert made["developerapps.get"] == ["Shop"]
    assert app_id in made["apps.get"]
    assert pairs(tier="new")[0] in made["developerapps.update"]["attributes"]

    [key] = made["developerapps.create"]["credentials"]
    token = new_token(server, key)
    assert verify(server, token) == 200
    given = app | {"consumerKey": f"{scheme}-key"}
    changed = run(
        {
            "appcredentials.revoke": {"key": key["consumerKey"]},  # it finds the app by itself
            "appcredentials.add": given | {"apiProduct": product},
            "appcredentials.removeProduct": given | {"product": product},
            "appcredentials.addProduct": given | {"product": product},
        }
    )
    assert verify(server, token) == 401
    assert bindings(changed["appcredentials.addProduct"]) == {product: "approved"}
