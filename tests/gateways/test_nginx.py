"""The example configuration, unchanged but for its ports, in a real nginx."""

import socket

import pytest
import requests

from tests.gateways.programs import Gateway
from tests.support.deployment import PATIENCE

NAMES = ["App", "Client-Id", "Scope", "End-User", "Claimed-End-User"]
FORGED = {f"X-Rescind-{name}": "forged" for name in NAMES} | {"X_Rescind_End_User": "forged"}

pytest_plugins = ["tests.login.live"]
pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("live")]


@pytest.fixture
def start_gateway(echo, tmp_path):
    """Takes Rescind's port, and returns a function that sends a request through nginx."""
    started = []

    def start(rescind_port):
        started.append(Gateway("nginx", tmp_path, rescind_port, echo))
        started[-1].wait_until_ready()
        port = started[-1].port

        def send(token, path="/", body=None):
            headers = FORGED | ({"Authorization": f"Bearer {token}"} if token else {})
            method, address = "POST" if body else "GET", f"http://127.0.0.1:{port}{path}"
            return requests.request(method, address, data=body, headers=headers, timeout=PATIENCE)

        return send

    yield start
    for gateway in started:
        gateway.process.stop()


@pytest.fixture
def send(live, start_gateway):
    return start_gateway(live.url.rpartition(":")[2])


def identity(reply):
    """What the API was told about its caller."""
    assert reply.status_code == 200, reply.text
    assert "forged" not in reply.text
    assert "Bearer" not in reply.text
    told = [(name, value) for name, value in reply.json()["headers"] if "Rescind" in name]
    return {name.removeprefix("X-Rescind-"): value for name, value in told}


def test_the_request_after_a_revocation_is_refused(live, send):
    app, client_id, secret = live.make_app("Gated")
    token = live.api.post("tokens/", client_id=client_id, end_user="user-3")["access_token"]
    claiming = live.token(client_id, secret, app_enduser="user-4").json()["access_token"]
    own = {"App": app, "Client-Id": client_id, "Scope": "read write"}
    assert identity(send(claiming)) == own | {"Claimed-End-User": "user-4"}
    assert send(token, "/orders/?scope=admin", "an order").json()["body"] == "an order"
    assert identity(send(token)) == own | {"End-User": "user-3"}

    live.api.post(f"apps/{app}/revoke/")
    refusal = send(token)

    assert refusal.status_code == 401
    assert refusal.headers["WWW-Authenticate"].count('error="invalid_token"') == 1
    live.api.post(f"apps/{app}/approve/")
    assert send(token).status_code == 200
    live.api.post("revocations/", app=app)
    assert send(token).status_code == 401


def test_a_location_names_the_scopes_that_it_needs(live, send):
    scopes = [f"{number:0200}" for number in range(20)]  # nearly as long as they may be
    live.api.post("products/", name="Wide", scopes=scopes)
    client_id = live.make_app("Wide", products=["Wide"])[1]
    token = live.api.post("tokens/", client_id=client_id)["access_token"]

    assert identity(send(token))["Scope"].split() == scopes
    refusal = send(token, "/orders/?scope=")
    assert refusal.status_code == 403
    assert 'scope="read write"' in refusal.headers["WWW-Authenticate"]
    assert send(None).status_code == 401
    assert send(token, "/_rescind").status_code == 404


def test_nothing_passes_while_rescind_is_down(start_gateway):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        assert start_gateway(not_listening.getsockname()[1])("any").status_code == 500
