"""`rescind serve` on the embedded default."""

import json
import re
import socket
import subprocess

import pytest
import requests

from tests.support.deployment import Deployment, wait_for

pytestmark = pytest.mark.processes


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    deployed = Deployment(tmp_path_factory.mktemp("demo"), {})
    try:
        deployed.run("demo", "--tokens", 400, "--apps", 3)
        deployed.server = deployed.serve("--demo")
        yield deployed
    finally:
        deployed.close()


def living_processes():
    """The parent of each, by process id."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
    rows = map(str.split, listing.splitlines())
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


def family(pid, parents):
    children = [child for child, parent in parents.items() if parent == pid]
    return {pid}.union(*(family(child, parents) for child in children))


@pytest.mark.xdist_group("demo")
def test_the_printed_curl_line_works_until_a_revocation_that_the_worker_finishes(demo):
    header, address = re.search(r"curl -i -H '(.+)' (\S+)", demo.server.output).groups()
    headers = dict([header.split(": ")])
    reply = requests.get(address, headers=headers)
    assert reply.status_code == 200
    revoke = ["revoke", "--app", reply.headers["X-Rescind-App"], "--cascade", "--json"]
    expected = json.loads(demo.run(*revoke, "--dry-run").stdout)

    report = json.loads(demo.run(*revoke, "--yes", "--wait").stdout)

    assert (report["state"], report["counts"]) == ("done", expected["counts"])
    assert report["total"] > 100
    assert requests.get(address, headers=headers).status_code == 401


@pytest.mark.xdist_group("demo")
def test_a_chunked_body_is_read(demo):
    headers = {"Authorization": f"Bearer {demo.api().key}", "Content-Type": "application/json"}
    chunks = iter([b'{"end_user":', b' "nobody"}'])

    reply = requests.post(f"{demo.url}/api/v1/revocations/preview/", chunks, headers=headers)

    assert reply.request.headers["Transfer-Encoding"] == "chunked"
    assert (reply.status_code, reply.json()["total"]) == (200, 0)


def test_a_busy_port_is_refused(embedded):
    # A second Granian would set this option too, and then get half of the requests.
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as busy:
        port = busy.getsockname()[1]
        result = embedded.run("serve", "--port", port, check=False)

    assert result.returncode == 1
    [line] = result.stderr.splitlines()
    assert f"Cannot listen on 127.0.0.1, port {port}" in line


def test_a_blank_host_is_not_taken_for_every_address(embedded):
    assert "--host takes" in embedded.run("serve", "--host", "", check=False).stderr


def test_the_password_is_printed_on_the_first_start_only(embedded):
    first = embedded.serve("--no-worker")
    first.stop()
    second = embedded.serve("--no-worker", "--host", "localhost")

    [password] = re.findall(r"Sign in as admin with the password (\w+)", first.output)
    assert password not in second.output
    assert "Sign in as" not in second.output
    assert "Rescind is serving at http://localhost:" in second.output


@pytest.mark.parametrize(("ending", "status"), [("terminate", 0), ("kill", -9)])
def test_no_process_outlives_it(embedded, ending, status):
    server = embedded.serve()
    server.wait_for_line("is ready")
    processes = family(server.child.pid, living_processes())
    assert len(processes) >= 4  # itself, Granian, a web process and the worker

    getattr(server.child, ending)()

    wait_for(lambda: processes.isdisjoint(living_processes()), "every process to end")
    assert server.child.wait() == status
    assert "Traceback" not in server.output
