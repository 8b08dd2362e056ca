"""Runs the commands of docs/incident-response.md, as printed, against a real server."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.deployment import PATIENCE, RESCIND

PAGE = Path(__file__).parents[1] / "docs" / "incident-response.md"

pytest_plugins = ["tests.login.live"]
pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("live")]


@pytest.fixture
def recipe(live, tmp_path):
    """A section's blocks as functions, which take the variables and return what was printed."""
    opening, *sections = PAGE.read_text().split("\n## ")
    path = f"{RESCIND.parent}{os.pathsep}{os.environ['PATH']}"
    environment = live.rescind.environment | {"PATH": path, "URL": live.url, "KEY": live.api.key}

    def blocks(text):
        return re.findall(r"```sh\n(.*?)```", text, re.DOTALL)

    def step(block):
        def run(**variables):
            command = ["bash", "-euc", "".join([*blocks(opening), block])]
            options = {"env": environment | variables, "cwd": tmp_path, "timeout": PATIENCE}
            result = subprocess.run(command, capture_output=True, text=True, **options)
            assert result.returncode == 0, result.stdout + result.stderr
            return result.stdout

        return run

    assert len(sections) == 4
    by_title = {section.partition("\n")[0]: section for section in sections}
    return lambda title: [step(block) for block in blocks(by_title[title])]


class Client:
    def __init__(self, live, name):
        self.live = live
        self.app, self.id, self.secret = live.make_app(name)

    def sign_in(self, end_user):
        return self.live.api.post("tokens/", client_id=self.id, end_user=end_user, refresh=True)

    def refresh(self, issued):
        form = {"grant_type": "refresh_token", "refresh_token": issued["refresh_token"]}
        return self.live.token(self.id, self.secret, **form).json()

    def works(self, *issued):
        """For each pair, whether either of its tokens does."""
        return [
            any(
                self.live.api.post("tokens/lookup/", token=each[name])["active"]
                for name in ("access_token", "refresh_token")
            )
            for each in issued
        ]


@pytest.fixture
def app(live, request):
    return Client(live, request.node.name)


def test_a_leaked_token(recipe, app, tmp_path):
    scan, by_value = recipe("A leaked token")
    leaked, spent, safe = (app.sign_in("leaky") for _ in range(3))
    thief = app.refresh(spent)
    (tmp_path / "leak.txt").write_text(f"GET / Authorization: Bearer {leaked['access_token']}")

    assert leaked["id"] in scan()
    assert app.works(leaked, thief, safe) == [False, True, True]
    by_value(TOKEN=spent["refresh_token"])
    assert app.works(thief, safe) == [False, True]


def test_a_leaked_client_secret(recipe, app, live):
    (replace_key,) = recipe("A leaked client secret")
    issued = app.sign_in("bystander")

    new = json.loads(replace_key(CLIENT_ID=app.id, APP=app.app).splitlines()[-1])

    assert live.token(app.id, app.secret).status_code == 401
    assert live.token(new["client_id"], new["client_secret"]).json()["scope"] == "read write"
    live.api.post(f"keys/{app.id}/approve/")
    assert app.works(issued) == [False]


def test_a_compromised_end_user(recipe, app):
    everything, by_grant_time = recipe("A compromised end user")
    stolen, since, other = app.sign_in("victim"), app.sign_in("victim"), app.sign_in("bystander")
    thief = app.refresh(stolen)

    by_grant_time(END_USER="victim", SECURED_AT=since["issued_at"])
    assert app.works(thief, since) == [False, True]
    assert json.loads(everything(END_USER="victim").splitlines()[0])["total"] == 2
    assert app.works(since, other) == [False, True]


def test_a_wrong_revocation(recipe, app, live):
    undo, approve = recipe("A wrong revocation")
    in_bulk, singly = app.sign_in("wronged"), app.sign_in("wronged")
    live.api.post("tokens/revoke/", id=singly["id"])
    wrong = live.api.post("revocations/", app=app.app, cascade=True)["id"]

    latest, preview, _ = map(json.loads, undo(REVOCATION=wrong).splitlines())

    assert (latest["results"][0]["id"], preview["total"]) == (wrong, 2)
    assert app.works(in_bulk, singly) == [True, False]
    approve(TOKEN_ID=singly["id"])
    assert app.works(singly) == [True]
