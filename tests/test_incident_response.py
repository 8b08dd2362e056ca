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

    assert len(sections) == 11
    by_title = {section.partition("\n")[0]: section for section in sections}
    return lambda title: [step(block) for block in blocks(by_title[title])]


class Client:
    def __init__(self, live, name):
        self.live = live
        self.app, self.id, self.secret = live.make_app(name)

    def sign_in(self, end_user, **terms):
        terms |= {"end_user": end_user, "refresh": True}
        return self.live.api.post("tokens/", client_id=self.id, **terms)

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
    report, rotate = recipe("A leaked client secret")
    issued = app.sign_in("bystander")

    second = report(CLIENT_ID=app.id).strip()
    third = rotate(CLIENT_ID=app.id).strip()

    assert [live.token(app.id, each).ok for each in (app.secret, second, third)] == [
        False,
        True,
        True,
    ]
    assert app.works(issued) == [False]


def test_a_stolen_device(recipe, app):
    sign_ins, end = recipe("A stolen device")
    laptop, phone = app.sign_in("robbed"), app.sign_in("robbed")
    end(GRANT=sign_ins(END_USER="robbed").splitlines()[1].split()[0])
    assert app.works(laptop, phone) == [True, False]


def test_keeping_someone_out(recipe, app):
    issued = app.sign_in("suspect")
    for step, works in zip(recipe("Keeping someone out"), [False, True], strict=True):
        step(END_USER="suspect")
        assert app.works(issued) == [works]


def test_many_phished_accounts(recipe, app, tmp_path):
    issued = [app.sign_in(f"phished-{number}") for number in range(3)]
    (tmp_path / "phished.csv").write_text("user,seen\nphished-0,today\nphished-1,today\n")
    recipe("Many phished accounts")[0]()
    assert app.works(*issued) == [False, False, True]


def test_an_exposed_scope_or_product(recipe, live):
    by_scope, by_product = recipe("An exposed scope or product")
    live.api.post("products/", name="Payments", scopes=["pay", "pay:read"])
    payer = Client(live, "payer")
    live.api.call("PATCH", f"keys/{payer.id}/", json={"products": ["Payments"]})
    issued = [payer.sign_in("payer", scope=scope) for scope in ("pay", "pay:read")]
    by_scope(SCOPE="pay")
    assert payer.works(*issued) == [False, True]
    by_product(PRODUCT="Payments")
    assert payer.works(*issued) == [False, False]


def test_a_window(recipe, app):
    earlier, bad, later = (app.sign_in("timed") for _ in range(3))
    thief = app.refresh(bad)
    [revoke] = recipe("Bad tokens from a window of time")
    revoke(APP=app.app, FROM=bad["issued_at"], UNTIL=later["issued_at"])
    assert app.works(earlier, thief, later) == [True, False, True]


def test_a_report_and_the_list_of_its_tokens(recipe, app, live, tmp_path):
    ended, spared = app.sign_in("reported"), app.sign_in("unreported")
    made = live.api.post("revocations/", end_user="reported", cascade=True)["id"]
    live.api.post(f"revocations/{made}/undo/")

    recipe("The post-mortem")[0](REVOCATION=made)

    assert json.loads((tmp_path / "report.json").read_text())["total"] == 2
    (tmp_path / "ended.csv").rename(tmp_path / "tokens.csv")  # it has the columns of any export
    recipe("The tokens that a list shows")[0]()
    assert app.works(ended, spared) == [False, True]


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
