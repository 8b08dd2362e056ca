"""Callers who stall, leave or never read hold up nobody else."""

import asyncio
import csv
import json
import select
import socket
import time

import pytest

from console.front.django_process import MOST_BODIES_ON_DISK
from console.front.threads import Threads
from tests.serving.node import Node, all_closed, reply_on
from tests.support.deployment import deployment, sign_in, wait_for
from tokens.errors import Overloaded
from tokens.exports.csv_files import BROKE_OFF
from tokens.lib.uploads import MAX_BODY

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("serving")]

CHUNKED = "Transfer-Encoding: chunked"


def test_stalled_bodies_hold_up_nobody_and_time_out(node):
    operator = [f"Authorization: Bearer {node.api.key}", "Content-Type: application/json"]
    upload = [operator[0], "Content-Type: multipart/form-data; boundary=b"]
    ways = [
        ("POST /oauth/token", [*node.client_headers, "Content-Length: 100"], b"grant"),
        ("POST /oauth/introspect", [*node.client_headers, CHUNKED], b"1\r\nt\r\n"),
        ("POST /oauth/revoke", [*node.client_headers, "Content-Length: 50000"], b"token"),
        ("POST /api/v1/revocations/", [*operator, "Content-Length: 100"], b"{"),
        ("POST /sign-in/", ["Content-Length: 1000000"], b"a" * 300_000),
    ]
    large = ("POST /api/v1/imports/", [*upload, f"Content-Length: {MAX_BODY + 1}"], b"--b\r\n")

    with all_closed(node.send(*way) for way in [*ways * 10, *[large] * 4]) as callers:
        node.assert_serves_promptly()
        replies = list(map(reply_on, callers))

        assert {reply.status for reply in replies} == {408}
        assert json.load(replies[0])["error"] == "invalid_request"
        assert json.load(replies[3])["code"] == "body_timeout"


def test_only_so_many_large_bodies_wait_on_disk(node):
    large = ("POST /sign-in/", ["Content-Length: 1000000"], b"a" * 300_000)

    with all_closed(node.send(*large) for _ in range(MOST_BODIES_ON_DISK + 1)) as callers:
        answered, _, _ = select.select(callers, [], [], 30)
        assert reply_on(answered[0]).status == 503
        node.assert_serves_promptly()

    padded = {"data": json.dumps({"token": node.issue()}) + " " * 300_000}
    padded["headers"] = {"Content-Type": "application/json"}
    wait_for(lambda: node.call("POST", "tokens/lookup/", **padded).ok, "room on the disk")


def test_a_request_that_waited_too_long_for_a_thread_is_not_carried_out(monkeypatch):
    async def one_behind_another(threads):
        slow = asyncio.create_task(threads.run(lambda: time.sleep(0.05)))
        await asyncio.sleep(0)
        with pytest.raises(Overloaded):
            await threads.begin(lambda: pytest.fail("it was carried out"))
        await slow

    monkeypatch.setattr("console.front.threads.LONGEST_WAIT_SECONDS", 0.01)
    asyncio.run(one_behind_another(Threads("test", 1)))


@pytest.mark.parametrize("framing", ["Content-Length: 100", "Content-Length: 100000", CHUNKED])
def test_half_a_body_is_never_taken_for_the_whole(node, framing):
    token = node.issue()
    body = json.dumps({"token": token}).encode()
    sent = b"%x\r\n%s\r\n" % (len(body), body) if framing == CHUNKED else body
    headers = [f"Authorization: Bearer {node.api.key}", "Content-Type: application/json", framing]

    with node.send("POST /api/v1/tokens/revoke/", headers, sent) as caller:
        caller.shutdown(socket.SHUT_WR)
        assert b" 200 " not in caller.recv(100)

    node.assert_serves_promptly()
    assert node.check(token) == 200


def test_exports_that_nobody_reads_hold_up_nobody_and_are_whole_later(tmp_path):
    with deployment(tmp_path) as rescind:
        node = Node(rescind)
        # Long rows, so that a few of them fill every buffer on the way.
        scopes = [f"{number:0250}" for number in range(15)]
        node.api.post("products/", name="Wide", scopes=scopes)
        _, node.auth = node.add_app(products=["Wide"])
        form = b"grant_type=client_credentials"
        ask = ("POST /oauth/token", [*node.client_headers, f"Content-Length: {len(form)}"], form)
        for _ in range(10):
            with all_closed(node.send(*ask) for _ in range(250)) as callers:
                assert {reply_on(caller).status for caller in callers} == {200}
        export = ("GET /tokens/export/", [f"Cookie: {sign_in(node.server)}"])

        with all_closed(
            node.send(*export, on=node.connect(buffer=4096)) for _ in range(8)
        ) as callers:
            replies = list(map(reply_on, callers))
            assert {reply.status for reply in replies} == {200}
            # Django is busy until the buffers are full, which takes a slow machine some seconds.
            node.assert_serves_promptly(revoking_within=25)
            rows = list(csv.DictReader(replies[0].read().decode().splitlines()))

        assert len({row["id"] for row in rows}) == len(rows) == 2500
        node.assert_serves_promptly()

        with node.send(*export, on=node.connect(buffer=4096)) as caller:
            reply = reply_on(caller)
            node.kill_djangos_process()
            rows = list(csv.DictReader(reply.read().decode().splitlines()))
        assert rows[-1]["id"] == BROKE_OFF
        assert "Traceback" not in node.server.output
