"""What every example promises, in the real gateway. Run it with `make test-gateways`."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest

from tests.gateways.programs import RECIPES, Gateway
from tests.login import live as shared
from tests.support.deployment import deployment

CALLER = "127.0.0.2"  # not the address that the gateway calls Rescind from
NAMES = ["App", "Client-Id", "Scope", "End-User", "Claimed-End-User"]
SPELLINGS = ["X-Rescind-{}", "X_Rescind_{}", "x-rescind_{}", "X_RESCIND-{}"]
FORGED = {
    spelling.format(name.replace("-", dash)): "forged"
    for spelling in SPELLINGS
    for name in NAMES
    for dash in "-_"
}

pytestmark = pytest.mark.processes
echo = shared.echo


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """As in production: it has an https address, and believes the gateway."""
    settings = {
        "RESCIND_PUBLIC_URL": "https://rescind.example.com",
        "RESCIND_TRUSTED_PROXIES": "127.0.0.1",
    }
    with deployment(tmp_path_factory.mktemp("live"), **settings) as rescind:
        rescind.serve("--no-worker")
        yield shared.Live(rescind, login_port=None)


@pytest.fixture(scope="module")
def credentials(live):
    _, client_id, secret = live.make_app("Gateway", gateway=True)
    return {"GATEWAY_CLIENT_ID": client_id, "GATEWAY_CLIENT_SECRET": secret}


@pytest.fixture(params=RECIPES)
def name(request):
    return request.param


@pytest.fixture
def start_gateway(name, credentials, echo, tmp_path):
    """Takes Rescind's port, and returns a function that sends a request through the gateway."""
    started = []

    def start(rescind_port):
        started.append(Gateway(name, tmp_path, rescind_port, echo, **credentials))
        started[-1].wait_until_ready()
        return started[-1].send

    yield start
    for gateway in started:
        gateway.process.stop()


@pytest.fixture
def send(live, start_gateway):
    return start_gateway(live.url.rpartition(":")[2])


@pytest.fixture
def app(live, tmp_path):
    return live.make_app(tmp_path.name)


@pytest.fixture
def issue(live, app):
    return lambda **fields: live.api.post("tokens/", client_id=app[1], **fields)


def identity(reply):
    """What the API was told about its caller."""
    assert reply.status == 200, reply.text
    headers = [(name.title(), value) for name, value in json.loads(reply.text)["headers"]]
    told = [
        (name.removeprefix("X-Rescind-"), value) for name, value in headers if "Rescind" in name
    ]
    assert len(told) == len(dict(told))
    return dict(told)


def test_the_api_sees_the_identity_and_not_the_token(live, app, issue, send):
    own = {"App": app[0], "Client-Id": app[1], "Scope": "read write"}
    token = issue(end_user="user-3")["access_token"]
    claiming = live.token(*app[1:], app_enduser="user-4").json()["access_token"]

    assert identity(send(issue()["access_token"])) == own
    assert identity(send(claiming)) == own | {"Claimed-End-User": "user-4"}
    reply = send(token, "/orders/?scope=admin", "an order", {"Host": "api.example.com"})
    assert identity(reply) == own | {"End-User": "user-3"}
    assert json.loads(reply.text)["body"] == "an order"
    assert token not in reply.text


def test_an_end_user_arrives_percent_encoded(issue, send):
    user = "Zoë 100%41 a+b@example.com"

    told = identity(send(issue(end_user=user)["access_token"]))["End-User"]

    assert told.isascii()
    assert unquote(told) == user


def test_a_revoked_token_is_refused_on_its_next_use(live, app, issue, send):
    for _ in range(5):  # so that a cache of one second cannot pass by luck
        token = issue()["access_token"]
        assert send(token).status == 200
        live.api.post("revocations/", app=app[0])

        refusal = send(token)

        assert refusal.status == 401
        assert 'error="invalid_token"' in refusal.headers["WWW-Authenticate"]


def test_no_token_gets_401(send):
    for path in "/", "/orders/":
        refusal = send(None, path, headers=FORGED)

        assert refusal.status == 401
        assert refusal.headers["WWW-Authenticate"].startswith("Bearer")


def test_a_missing_scope_is_refused(live, issue, send, tmp_path):
    token = issue(scope="read")["access_token"]
    live.api.post("products/", name=tmp_path.name, scopes=["read", "overwrite", "write:own"])
    alike = live.make_app(f"Like {tmp_path.name}", products=[tmp_path.name])
    claimed = {"X-Rescind-Scope": "read write"}

    assert send(token).status == 200
    assert send(live.token(*alike[1:]).json()["access_token"], "/orders/").status == 403
    for path in ["/orders/", "/orders/7?scope=", "/%6Frders/", "//orders/", "/a/../orders/"]:
        assert send(token, path, headers=claimed).status == 403, path


def test_forged_identity_headers_never_reach_the_api(issue, send):
    for token in issue()["access_token"], issue(end_user="user-3")["access_token"]:
        reply = send(token, headers=FORGED)

        assert identity(reply) == identity(send(token))
        assert "forged" not in reply.text


def test_a_caller_cannot_remove_identity_headers(issue, send):
    """A proxy drops the headers that Connection names."""
    token = issue(end_user="user-3")["access_token"]
    named = {"Connection": ", ".join(f"X-Rescind-{name}" for name in NAMES)}

    assert identity(send(token, headers=named)) == identity(send(token))


def test_a_refresh_token_is_no_bearer_token(issue, send):
    issued = issue(end_user="user-3", refresh=True)

    assert send(issued["access_token"]).status == 200
    assert send(issued["refresh_token"]).status == 401


def test_nothing_passes_while_rescind_is_down(name, issue, start_gateway):
    expected = {"nginx": 500, "caddy": 502, "traefik": 500, "apache": 401}[name]
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        send = start_gateway(not_listening.getsockname()[1])

        assert send(issue()["access_token"]).status == expected


@pytest.mark.parametrize("name", ["nginx", "caddy", "traefik"])  # mod_oauth2 sends no address
def test_rescind_is_told_the_address_that_the_caller_really_has(start_gateway):
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.headers)
            self.send_error(401)

    claims = ["X-Forwarded-For", "X_Forwarded_For", "X-Request-Id"]
    with ThreadingHTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        send = start_gateway(server.server_port)
        for more in {}, {"Connection": "X-Forwarded-For"}:
            send("any", headers=dict.fromkeys(claims, "203.0.113.9") | more, caller=CALLER)

            assert asked[-1].get_all("X-Forwarded-For") == [CALLER]
            assert "203.0.113.9" not in str(asked[-1])
        server.shutdown()
