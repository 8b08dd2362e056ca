from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.policies.backend import Backend
from tests.policies.test_callouts import callout
from tests.policies.test_javascript import script
from tests.serving.node import Node
from tests.support.deployment import deployment, wait_for
from tests.support.proxies import bundle, condition, oauth, step, zipped

pytestmark = pytest.mark.processes


def test_flows_that_hang_or_spin_hold_up_no_other(tmp_path):
    with (
        deployment(tmp_path, RESCIND_CALLOUT_HOSTS="127.0.0.1") as rescind,
        ThreadPoolExecutor(24) as callers,
        Backend() as backend,
    ):
        node = Node(rescind)
        steps = {
            "P": callout(backend.url),
            "Spin": script("while (true) {}", "Spin", timeLimit="200"),
            "Echo": script("response.content = request.content", "Echo"),
            "Verify": oauth("VerifyAccessToken", name="Verify"),
        }
        flows = "".join(
            f"""<Flow name="{name}">{condition(f'proxy.pathsuffix = "/{name}"')}"""
            f"<Request>{step(name)}</Request></Flow>"
            for name in steps
        )
        files = bundle(*steps.values(), flows=f"<Flows>{flows}</Flows>")
        (tmp_path / "slow.zip").write_bytes(zipped(files).read())
        rescind.run("proxy", "deploy", tmp_path / "slow.zip")

        def call(name, **options):
            return requests.post(f"{node.server.url}/proxy/p/{name}", timeout=50, **options)

        backend.may_answer.clear()
        hanging = [callers.submit(call, "P") for _ in range(16)]
        spinning = [callers.submit(call, "Spin") for _ in range(8)]
        wait_for(lambda: len(backend.requests) >= 4, "the callouts")

        assert call("Echo", data="whole").text == "whole"
        assert call("Verify", headers={"Authorization": f"Bearer {node.issue()}"}).ok
        assert not any(each.done() for each in hanging)
        backend.may_answer.set()
        assert {each.result().status_code for each in hanging} == {200}
        assert all("exceeded limit of 200ms" in each.result().text for each in spinning)
