"""A check never shares a statement that began before the check arrived."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from copy import copy
from threading import Event

from tests.chaos.cluster import altered
from tests.chaos.scenes import ON_THE_CLUSTER
from tests.chaos.test_mutations import findings
from tests.support.address import Address

pytestmark = ON_THE_CLUSTER

ROUNDS = 3


def findings_of_checks_after_revocations(cluster, tenant, rounds, **settings):
    """The node hears late from the database, so an older statement is nearly always running."""
    owners, stopped = tenant.holders[0], Event()
    [token] = tenant.issue_access_token(owners)
    bearer = {"Authorization": f"Bearer {token.value}"}
    with (
        closing(Address(cluster.postgres)) as address,
        cluster.extra_node(RESCIND_DATABASE_URL=address.url, **settings) as slow_node,
        ThreadPoolExecutor(4) as pool,
    ):

        def check():
            return slow_node.send("GET", "/oauth/verify", headers=bearer)[0]

        def keep_checking():
            while not stopped.is_set():
                check()

        through_it = copy(tenant)  # with the same history
        through_it.gateway = slow_node
        assert check() == 200
        address.reply_delay = 0.6
        load = [pool.submit(keep_checking) for _ in range(4)]
        try:
            for _ in range(rounds):
                revocation = tenant.revoke_in_bulk(cascade=False, app=owners["app"])
                through_it.forward_auth(token)
                tenant.undo(revocation)
                if findings(tenant.history):
                    break
                check(), check()
        finally:
            stopped.set()
        for each in load:
            each.result()
    return findings(tenant.history)


def test_a_check_that_arrives_after_a_revocations_reply_is_refused(cluster, tenant):
    assert findings_of_checks_after_revocations(cluster, tenant, ROUNDS) == []
    assert len([event for event in tenant.history.of("verify") if event.outcome == "no"]) == ROUNDS


def test_the_checker_catches_a_node_whose_checks_join_a_running_statement(cluster, tenant):
    mutation = altered("join_running_statements")
    assert "accepted after its end" in findings_of_checks_after_revocations(
        cluster, tenant, rounds=30, **mutation
    )
