"""A real issuer, a real nginx, and two real web processes."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import requests

from tests.gateways.programs import Gateway
from tests.issuers.provider import AUDIENCE, Provider
from tests.login.live import echo
from tests.support import needs
from tests.support.deployment import PATIENCE, Process, deployment, free_port, wait_for

__all__ = ["echo"]
pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("issuers")]

NODE = Path(__file__).parents[1] / "management"


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    settings = {"RESCIND_ISSUER_ALLOW_PRIVATE": "true"}
    with deployment(tmp_path_factory.mktemp("issuers"), **settings) as rescind:
        rescind.urls = [rescind.serve("--no-worker").url for _ in range(2)]
        rescind.admin = rescind.api()
        yield rescind


def check(url, value, timeout=PATIENCE):
    headers = {"Authorization": f"Bearer {value}"}
    return requests.get(f"{url}/oauth/verify", headers=headers, timeout=timeout).status_code


def test_oidc_provider_through_nginx(nodes, echo, tmp_path, request):
    is_installed = shutil.which("node") and (NODE / "node_modules/oidc-provider").exists()
    needs.require(is_installed, "oidc-provider: run `npm install` in tests/management")
    port = free_port()
    issuer = Process(["node", "issuer.mjs", str(port)], tmp_path / "issuer.log", cwd=NODE)
    request.addfinalizer(issuer.stop)
    gateway = Gateway("nginx", tmp_path, nodes.url.rpartition(":")[2], echo)
    request.addfinalizer(gateway.process.stop)
    issuer.wait_for_line("Listening"), gateway.wait_until_ready()

    def mint(client):
        form = {"grant_type": "client_credentials", "scope": "read"}
        reply = requests.post(f"http://127.0.0.1:{port}/token", form, auth=(client, "secret"))
        return reply.json()["access_token"]

    nodes.run(
        "issuer", "add", "real", "--issuer", f"http://127.0.0.1:{port}", "--audience", AUDIENCE
    )
    tokens = seen, _, _ = mint("web"), mint("web"), mint("cli")
    assert "real:web" in gateway.send(seen).text

    made = nodes.admin.post("revocations/", key="real:web")
    assert [gateway.send(each).status for each in tokens] == [401, 401, 200]
    nodes.admin.post(f"revocations/{made['id']}/undo/")
    assert [gateway.send(each).status for each in tokens] == [200, 200, 200]


def test_two_nodes_that_meet_one_jwt_at_once_store_one_token(nodes):
    with Provider() as provider, ThreadPoolExecutor(8) as callers:
        nodes.admin.post("issuers/", name="race", issuer=provider.url, audience=AUDIENCE)
        for number in range(15):
            value = provider.token(sid=f"s{number}", client_id=f"client-{number}")
            assert set(callers.map(check, nodes.urls * 4, [value] * 8)) == {200}
    assert len(nodes.admin.get("tokens/", end_user="race:ann")["results"]) == 15


def test_an_issuer_that_hangs_holds_up_no_other_check(nodes):
    asked, released = threading.Event(), threading.Event()
    with Provider() as provider, ThreadPoolExecutor(20) as callers:
        nodes.admin.post("issuers/", name="slow", issuer=provider.url, audience=AUDIENCE)
        provider.answer = lambda: (asked.set(), released.wait(), (503, b""))[-1]
        unknown = provider.sign({"sub": "ann", "client_id": "web"}, kid="next")
        waiting = [callers.submit(check, nodes.url, unknown) for _ in range(20)]
        wait_for(asked.is_set, "the fetch")

        assert check(nodes.url, provider.token()) == 200
        assert not any(each.done() for each in waiting)
        released.set()
        assert {each.result() for each in waiting} == {401}
