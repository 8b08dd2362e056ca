"""Usage and allowed networks, through the real front and its proxy headers."""

import pytest
import requests

from tests.serving.node import PROMPTLY, Node
from tests.support.deployment import deployment, wait_for

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("serving")]


def usage(node, token):
    return node.api.post("tokens/lookup/", token=token)["usage"]


def test_an_address_is_believed_as_far_as_the_proxy_vouches(node):
    _, auth = node.add_app(allowed_networks=["192.0.2.0/24", "127.0.0.1"])

    def ask(forwarded):
        headers = {"X-Forwarded-For": forwarded}
        form = {"grant_type": "client_credentials"}
        issued = requests.post(f"{node.url}/oauth/token", form, auth=auth, headers=headers)
        headers["Authorization"] = f"Bearer {token}"
        checked = requests.get(f"{node.url}/oauth/verify", headers=headers)
        return {issued.status_code, checked.status_code}

    token = node.api.post("tokens/", client_id=auth[0])["access_token"]
    assert ask("203.0.113.9, 192.0.2.4") == ask("192.0.2.4, 127.0.0.1") == {200}
    for forwarded in ["192.0.2.4, 203.0.113.9", "192.0.2.4, unknown", "192.0.2.4,", "é" * 500]:
        assert ask(forwarded) == {401}

    wait_for(lambda: (usage(node, token) or {}).get("refused") == 4, "the usage")
    seen = [each["address"] for each in usage(node, token)["addresses"]]
    assert seen == ["203.0.113.9", "192.0.2.4"]


def test_processes_add_up_and_a_clean_stop_loses_nothing(tmp_path):
    with deployment(tmp_path) as rescind:
        node = Node(rescind, "--workers", 2)
        issued = node.api.post("tokens/", client_id=node.auth[0], refresh=True)
        assert {node.check(issued["access_token"]) for _ in range(20)} == {200}
        node.post("token", grant_type="refresh_token", refresh_token=issued["refresh_token"])

        node.server.stop()
        node.api.url = rescind.serve("--no-worker").url

        counts = [usage(node, issued[name])["count"] for name in ("access_token", "refresh_token")]
        assert counts == [20, 1]


@pytest.mark.services
def test_checks_go_on_while_the_usage_table_is_locked(node):
    token = node.issue()
    with node.database() as holder, node.database(autocommit=True) as watcher:
        holder.execute("LOCK tokens_tokenusage")
        assert node.check(token) == 200
        waiting = (
            "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'tokens_tokenusage'::regclass"
        )
        wait_for(lambda: watcher.execute(waiting).fetchone(), "the writer")
        assert node.check(token, PROMPTLY) == node.check(node.issue(timeout=PROMPTLY)) == 200
    wait_for(lambda: (usage(node, token) or {}).get("count") == 2, "the usage")
