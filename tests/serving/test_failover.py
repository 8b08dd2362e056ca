"""A database that freezes, is only a standby, or is no longer the primary."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest
import requests

from tests.chaos import services
from tests.chaos.services import FAKETIME
from tests.processes.test_pgbouncer import pooled
from tests.serving.node import node_on
from tests.support import needs
from tests.support.address import Address
from tests.support.deployment import wait_for

pytestmark = [pytest.mark.processes, pytest.mark.services]

# What is promised, and as much again for a busy machine.
REFUSED_WITHIN, MOVED_WITHIN = 2 * 5, 2 * 15


def answers(node, token, timeout=REFUSED_WITHIN):
    """Whether each way of asking takes the token for active. None stands for a 503."""
    headers = {"Authorization": f"Bearer {token}"}
    ways = [
        lambda: requests.get(f"{node.url}/oauth/verify", headers=headers, timeout=timeout),
        lambda: node.post("introspect", timeout, token=token),
        lambda: node.call("POST", "tokens/lookup/", json={"token": token}, timeout=timeout),
    ]
    with ThreadPoolExecutor(12) as pool:
        replies = list(pool.map(lambda way: way(), ways * 4))
    return {
        None
        if reply.status_code == 503
        else reply.ok and (not reply.text or reply.json()["active"])
        for reply in replies
    }


def test_a_frozen_server_gets_503_and_is_used_again_once_it_thaws(postgres, tmp_path):
    with node_on(postgres.url, tmp_path) as node:
        token = node.issue()
        assert answers(node, token) == {True}

        with postgres.frozen(with_the_postmaster=True), ThreadPoolExecutor(1) as pool:
            issuing = pool.submit(node.ask_for_token, timeout=REFUSED_WITHIN)
            assert answers(node, token) == {None}
            assert issuing.result().status_code == 503
            assert requests.get(f"{node.url}/healthz").ok
        wait_for(lambda: answers(node, token) == {True}, "the node to recover")

        with postgres.frozen(with_the_postmaster=False):
            assert answers(node, token) <= {None, True}
            wait_for(lambda: answers(node, token) == {True}, "new connections")
            wait_for(lambda: node.ask_for_token().ok, "issuing on new connections")


def test_a_standby_is_never_believed(postgres, tmp_path):
    with closing(Address(postgres)) as address, node_on(address.url, tmp_path) as node:
        token = node.issue()
        with closing(postgres.standby_left_behind()) as standby:
            node.api.post("revocations/", app=node.app)

            address.leads_to = standby
            address.cut_connections()
            assert answers(node, token) == {None}
            address.leads_to = postgres

            assert answers(node, token) == {False}


def test_nor_behind_a_pooler_that_is_pointed_at_one(postgres, tmp_path):
    with (
        closing(Address(postgres)) as address,
        pooled(address.url, tmp_path / "pgbouncer.log") as url,
        node_on(url, tmp_path) as node,
    ):
        token = node.issue()
        with closing(postgres.standby_left_behind()) as standby:
            node.api.post("revocations/", app=node.app)
            assert answers(node, token) == {False}

            address.leads_to = standby
            address.cut_connections()

            # A connection that was being made just then may still lead to the primary.
            assert answers(node, token) | answers(node, token) in [{None}, {None, False}]


def test_it_follows_the_address_to_a_new_primary_whose_clock_is_behind(postgres, tmp_path):
    slow_clock = {"LD_PRELOAD": str(needs.require(FAKETIME, "libfaketime")), "FAKETIME": "-60"}
    with closing(Address(postgres)) as address, node_on(address.url, tmp_path) as node:
        node.api.post("revocations/", everything=True)
        just_before = node.issue()
        with closing(postgres.standby_left_behind(**slow_clock)) as successor:
            successor.promote()
            assert time.time() - successor.column("SELECT now()")[0].timestamp() > 50
            known_to_the_old_one = node.issue()

            address.leads_to, moved_at = successor, time.monotonic()
            wait_for(lambda: answers(node, known_to_the_old_one) == {False}, "the node to move")
            assert time.monotonic() - moved_at < MOVED_WITHIN

            just_after = node.issue()
            assert answers(node, just_before) == answers(node, just_after) == {True}
            node.api.post("revocations/", everything=True)
            assert answers(node, just_before) == answers(node, just_after) == {False}
            assert answers(node, node.issue()) == {True}


def test_of_two_hosts_it_finds_the_primary(postgres, tmp_path):
    with closing(postgres.standby()) as standby:
        url = f"postgres://postgres@127.0.0.1:{standby.port},127.0.0.1:{postgres.port}/postgres"
        with node_on(url, tmp_path) as node:
            token = node.issue()
            node.assert_serves_promptly()
            standby.catch_up_with(postgres)

            postgres.crash()
            assert answers(node, token) == {None}
            standby.promote()

            assert answers(node, token) == {True}
            node.assert_serves_promptly()


def test_of_two_hosts_it_gets_past_one_that_has_gone_silent(postgres, tmp_path):
    with closing(postgres.standby()) as standby:
        url = f"postgres://postgres@127.0.0.1:{postgres.port},127.0.0.1:{standby.port}/postgres"
        with node_on(url, tmp_path) as node:
            token = node.issue()
            standby.catch_up_with(postgres)

            with postgres.frozen(with_the_postmaster=True):
                standby.promote()
                began = time.monotonic()
                wait_for(lambda: node.check(token) == 200, "a check")
                assert time.monotonic() - began < MOVED_WITHIN
                revoke = partial(node.call, "POST", "tokens/revoke/", json={"token": token})
                wait_for(lambda: revoke().ok, "a revocation")
                assert node.check(token) == 401


@pytest.mark.parametrize("redis_returns", [True, False])
def test_a_worker_that_starts_without_redis_outlasts_a_restart(postgres, tmp_path, redis_returns):
    needs.require(services.REDIS, "the program redis-server")
    with (
        closing(services.Redis(tmp_path)) as redis,
        node_on(postgres.url, tmp_path, RESCIND_BROKER_URL=redis.url) as node,
    ):
        node.issue()
        worker = node.rescind.start("worker")
        worker.wait_for_line("Cannot connect")
        route = f"revocations/{node.api.post('revocations/', app=node.app)['id']}/"

        postgres.crash()
        if redis_returns:
            redis.start()
            worker.wait_for_line("is ready")
        postgres.start()

        wait_for(lambda: node.api.get(route)["state"] == "done", "the sweep")
        assert node.api.get(route)["total"] == 1
        assert worker.stop() == 0
