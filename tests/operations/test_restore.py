"""The recipe of docs/operations.md, taken from the page and run on the embedded store."""

import re
import shutil
import subprocess
from pathlib import Path

import jwt
import pytest
import requests

from tests.support import needs
from tests.support.deployment import RESCIND

pytestmark = pytest.mark.processes

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"


def follow(heading, deployed):
    recipe = re.search(rf"# {heading}\n.*?```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    path = f"{RESCIND.parent}:{deployed.environment['PATH']}"
    environment = deployed.environment | {"PATH": path}
    subprocess.run(["sh", "-ec", recipe], env=environment, cwd=deployed.folder, check=True)


def test_a_restore_revives_a_token_and_the_recipe_closes_the_hole(embedded):
    needs.require(shutil.which("sqlite3"), "the `sqlite3` command")
    server = embedded.serve("--no-worker")
    api = embedded.api()
    api.post("developers/", email="team@example.com", first_name="A", last_name="Team")
    app = api.post("apps/", name="Shop", developer="team@example.com", products=[])
    client = {"client_id": app["keys"][0]["client_id"], "format": "jwt"}
    issued = api.post("tokens/", **client, refresh=True)

    follow("Backing up the embedded store", embedded)
    api.post("tokens/revoke/", id=issued["id"])
    lost = api.post("tokens/", **client)["access_token"]  # the backup has no row to revoke
    server.stop()
    shutil.rmtree(embedded.folder / "data")
    follow("Restoring the embedded store", embedded)
    assert '"access": 1' in embedded.run("revoke", "--everything", "--dry-run", "--json").stdout
    follow("After any restore", embedded)

    api.url = embedded.serve("--no-worker").url
    for name in ["access_token", "refresh_token"]:
        assert api.post("tokens/lookup/", token=issued[name])["reason"] == "revoked"
    fresh = api.post("tokens/", **client)["access_token"]
    published = requests.get(f"{api.url}/.well-known/jwks.json").text
    signers = [jwt.get_unverified_header(each)["kid"] in published for each in (lost, fresh)]
    assert signers == [False, True]
    assert requests.get(f"{api.url}/oauth/verify", headers={"Authorization": f"Bearer {fresh}"}).ok
