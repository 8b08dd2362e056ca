"""The checker notices when a defence is taken out of the product."""

import time

from tests.chaos.checker import check
from tests.chaos.client import Tenant
from tests.chaos.cluster import altered, running_cluster
from tests.chaos.faults import fail_over
from tests.chaos.history import Outcome
from tests.chaos.scenes import ON_THE_CLUSTER, race_a_revocation
from tests.chaos.workload import Workload
from tests.support.deployment import wait_for

pytestmark = ON_THE_CLUSTER


def findings(*histories):
    violations = (text for history in histories for text in check(history).violations)
    return [text.splitlines()[0] for text in violations]


def test_it_catches_a_refresh_that_escapes_a_revocation(cluster):
    with cluster.extra_node(**altered("ignore_racing_refreshes")) as gateway:
        tenant = Tenant(gateway)
        race_a_revocation(cluster, tenant)

    assert findings(tenant.history) == ["accepted after its end"] * 4


def test_it_catches_a_node_that_ignores_standing_revocations(cluster):
    cluster.kill_workers()  # or a quick sweep could hide the fault

    def findings_of_a_short_run(seed):
        workload = Workload(gateway, seed, steps=20)
        workload.run(until=lambda: workload.histories)
        found = findings(*workload.histories)
        assert workload.has_failed == bool(found)
        return found

    with cluster.extra_node(**altered("ignore_standing_revocations")) as gateway:
        # The clients race, so in one run every token may have ended for another reason too.
        assert any("accepted after its end" in findings_of_a_short_run(n) for n in range(3, 9))


def test_it_catches_a_replay_that_leaves_something_out(tmp_path):
    with running_cluster(tmp_path, size=1, **altered("forget_single_revocations")) as cluster:
        tenant = Tenant(cluster.gateway)
        [token] = tenant.issue_access_token(tenant.holders[0])
        go_back, backed_up_at = fail_over(cluster, dice=None), time.monotonic()
        tenant.revoke(token, cascade=True)
        tenant.history.go_back_to(backed_up_at)
        go_back()
        wait_for(lambda: tenant.verify(token).outcome != Outcome.UNKNOWN, "a verdict")

    assert findings(tenant.history) == ["accepted after its end"]
