"""Processes and services that fail, one at a time and then all under load."""

from concurrent.futures import ThreadPoolExecutor

from tests.chaos.history import Outcome
from tests.chaos.scenes import ON_THE_CLUSTER, Crowd, assert_kept_the_rules

pytestmark = ON_THE_CLUSTER


def test_without_the_database_nothing_is_accepted_and_no_restart_is_needed(cluster, tenant):
    crowd = Crowd(cluster, tenant)
    assert crowd.is_active()
    bearer = {"Authorization": f"Bearer {crowd.token.value}"}

    cluster.postgres.crash()
    try:
        replies = [cluster.gateway.send("GET", "/oauth/verify", headers=bearer) for _ in range(20)]
        replies += [cluster.gateway.api("revocations/", {"app": crowd.owners["app"]})]
        introspection = tenant.introspect(crowd.token)
    finally:
        cluster.postgres.start()

    assert {status for status, _ in replies} == {503}
    assert introspection.reply["error"] == "temporarily_unavailable"
    assert all(crowd.is_active() for _ in range(20))
    assert cluster.gateway.swept(crowd.revoke())["counts"] == crowd.counts


def test_a_revocation_holds_without_redis_and_is_swept_when_it_is_back(cluster, tenant):
    crowd = Crowd(cluster, tenant)

    cluster.redis.crash()
    try:
        revocation = crowd.revoke()
        assert (revocation.reply["state"], crowd.is_active()) == ("queued", False)
    finally:
        cluster.redis.start()

    assert cluster.gateway.swept(revocation)["counts"] == crowd.counts


def test_a_revocation_is_answered_while_redis_hangs(cluster, tenant):
    crowd = Crowd(cluster, tenant)

    with cluster.redis.frozen():
        status, _ = cluster.gateway.api("revocations/", {"app": crowd.owners["app"]})
        assert (status, crowd.is_active()) == (202, False)


def test_a_sweep_outlives_its_workers_and_its_message(cluster, tenant):
    crowd = Crowd(cluster, tenant)

    with crowd.half_swept() as revocation:
        cluster.kill_workers()
        cluster.redis.flush()
    assert (crowd.progress(revocation)["state"], crowd.is_active()) == ("running", False)
    cluster.restore_workers()

    assert cluster.gateway.swept(revocation)["counts"] == crowd.counts


def test_a_task_delivered_again_counts_nothing_twice(cluster, tenant):
    crowd = Crowd(cluster, tenant)

    with crowd.half_swept() as revocation:
        cluster.deliver_again(sweeps=1)

    assert cluster.gateway.swept(revocation)["counts"] == crowd.counts


def test_a_revocation_whose_node_is_killed_is_made_once_by_the_other(cluster, tenant):
    owners = tenant.holders[0]
    [token] = tenant.issue_access_token(owners)
    doomed = cluster.nodes[0]
    cluster.gateway.urls = [doomed.url]

    with ThreadPoolExecutor(1) as pool, cluster.revocations_stalled():
        pool.submit(tenant.revoke_in_bulk, cascade=False, app=owners["app"])
        cluster.postgres.wait_for_blocked()
        cluster.kill(doomed)
    cluster.add_node()

    assert tenant.verify(token).outcome == Outcome.NO
    assert len(cluster.gateway.insist(f"revocations/?app={owners['app']}")["results"]) == 1
    assert_kept_the_rules(tenant)
