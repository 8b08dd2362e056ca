"""Nodes and workers that start together, disagree about the time, or have too much to do."""

from tests.chaos.client import Tenant
from tests.chaos.cluster import altered
from tests.chaos.gateway import Gateway
from tests.chaos.scenes import ON_THE_CLUSTER, Crowd
from tests.chaos.workload import run_workload

pytestmark = ON_THE_CLUSTER


def test_nodes_that_start_at_once_set_up_the_store_once(cluster):
    count = cluster.postgres.column

    assert count("SELECT app FROM django_migrations GROUP BY app, name HAVING count(*) > 1") == []
    assert count("SELECT count(*) FROM tokens_signingkey") == [1]
    assert cluster.first_output.count("Sign in as admin") == 1
    assert "Traceback" not in cluster.first_output


def test_wrong_clocks_and_time_zones_change_nothing(cluster):
    # Three days is longer than any access token or code lives here.
    behind = altered("slow_clock") | {"TZ": "Pacific/Pago_Pago", "PGTZ": "Pacific/Pago_Pago"}
    ahead = altered("fast_clock") | {"TZ": "Asia/Kathmandu", "PGTZ": "Asia/Kathmandu"}
    cluster.kill_workers()
    try:
        cluster.add_worker(**ahead)
        with cluster.extra_node(**behind) as slow, cluster.extra_node(**ahead) as fast:
            report = run_workload(Gateway(slow.urls + fast.urls, slow.api_key), 200, seed=2)
    finally:
        cluster.kill_workers()

    assert not report.violations, str(report)
    assert not report.tally["requests with an unknown outcome"]


def test_a_small_sweep_overtakes_a_long_one_on_a_single_thread(cluster, tenant):
    large, small = Crowd(cluster, tenant), Crowd(cluster, Tenant(cluster.gateway), size=3)
    cluster.kill_workers()
    cluster.add_worker("--threads", 1)

    with large.half_swept() as earlier:
        assert cluster.gateway.swept(small.revoke())["counts"] == small.counts
        assert large.progress(earlier)["state"] == "running"

    assert cluster.gateway.swept(earlier)["counts"] == large.counts
    cluster.kill_workers()
