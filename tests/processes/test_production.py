"""The whole promise, on PostgreSQL and Redis, seen by an independent OAuth client."""

import pytest
import requests
from oauthlib.oauth2 import BackendApplicationClient
from requests_oauthlib import OAuth2Session

from tests.support.deployment import wait_for

pytestmark = pytest.mark.processes


class Client:
    def __init__(self, api, name):
        app = api.post("apps/", name=name, developer="team@example.com", products=["Orders"])
        self.url, self.id = api.url, app["id"]
        self.auth = (app["keys"][0]["client_id"], app["keys"][0]["client_secret"])
        self.tokens = []

    def fetch_tokens(self, count):
        with OAuth2Session(client=BackendApplicationClient(self.auth[0])) as session:
            for _ in range(count):
                token = session.fetch_token(f"{self.url}/oauth/token", auth=self.auth)
                self.tokens.append(token["access_token"])

    def active_tokens(self):
        address = f"{self.url}/oauth/introspect"
        replies = (requests.post(address, {"token": t}, auth=self.auth) for t in self.tokens)
        return sum(reply.json()["active"] for reply in replies)


@pytest.mark.services
def test_a_revocation_holds_without_a_worker_and_is_counted_by_one(deployed, monkeypatch):
    monkeypatch.setenv("OAUTHLIB_INSECURE_TRANSPORT", "1")
    deployed.serve("--no-worker", "--workers", 2)
    api = deployed.api()
    api.post("developers/", email="team@example.com", first_name="A", last_name="Team")
    api.post("products/", name="Orders", scopes=["read"])
    leaked, bystander = Client(api, "Leaked"), Client(api, "Bystander")
    leaked.fetch_tokens(25)
    bystander.fetch_tokens(3)
    assert leaked.active_tokens() == 25

    route = f"revocations/{api.post('revocations/', app=leaked.id)['id']}/"

    assert (leaked.active_tokens(), bystander.active_tokens()) == (0, 3)
    assert api.get(route)["state"] == "queued"

    worker = deployed.start_worker(RESCIND_SWEEP_BATCH_SIZE="10")

    wait_for(lambda: api.get(route)["state"] == "done", "the sweep")
    counts = {"access": 25, "refresh": 0, "codes": 0}
    assert (api.get(route)["counts"], api.get(route)["total"]) == (counts, 25)

    api.post(f"{route}undo/")

    assert leaked.active_tokens() == 25
    wait_for(lambda: api.get(route)["state"] == "undone", "the sweep of the undo")
    assert api.get(route)["undo"]["counts"] == counts
    assert worker.stop() == 0
