"""Requests that meet, on two nodes."""

from threading import Barrier

import pytest

from tests.chaos.history import Outcome
from tests.chaos.scenes import ON_THE_CLUSTER, Crowd, assert_kept_the_rules, race_a_revocation
from tests.chaos.workload import in_parallel

pytestmark = ON_THE_CLUSTER


@pytest.mark.parametrize("issue", ["issue_pair", "issue_code"])
def test_one_of_twenty_parallel_exchanges_wins(tenant, issue):
    token = getattr(tenant, issue)(tenant.holders[0])[-1]
    together = Barrier(20)

    def exchange(_):
        together.wait()
        return tenant.exchange(token)

    [winner] = filter(None, in_parallel(exchange, range(20)))

    assert [event.outcome for event in tenant.history.of("exchange")].count(Outcome.NO) == 19
    assert all(tenant.verify(minted).happened for minted in winner)
    ours = [token for token in tenant.history.tokens if not token.is_foreign]
    assert len(tenant.take_census().reply) == len(ours)


def test_an_exchange_during_a_cascading_revocation_leaves_no_living_token(cluster, tenant):
    verifications = race_a_revocation(cluster, tenant)

    assert {event.outcome for event in verifications} == {Outcome.NO}
    [revocation] = tenant.history.of("bulk")
    assert cluster.gateway.swept(revocation)["counts"] == {"access": 3, "refresh": 2, "codes": 0}
    assert_kept_the_rules(tenant)


def test_overlapping_revocations_count_each_token_once_and_are_undone_one_by_one(cluster, tenant):
    crowd, swept = Crowd(cluster, tenant), cluster.gateway.swept
    logged = len(cluster.postgres.output)

    *others, last = in_parallel(crowd.revoke, ["app", "key", "end_user", "developer"])

    assert sum(swept(revocation)["total"] for revocation in [*others, last]) == crowd.size

    in_parallel(tenant.undo, others)

    assert not crowd.is_active()
    assert [swept(revocation)["undo"]["total"] for revocation in others] == [0, 0, 0]
    assert swept(last)["counts"] == crowd.counts

    tenant.undo(last)

    assert crowd.is_active()
    assert swept(last)["undo"]["counts"] == crowd.counts
    assert crowd.marks() == [None]
    assert "deadlock" not in cluster.postgres.output[logged:]


def test_an_undo_during_a_sweep_holds_at_once_and_leaves_no_mark(cluster, tenant):
    crowd = Crowd(cluster, tenant)

    with crowd.half_swept() as revocation:
        assert not crowd.is_active()
        tenant.undo(revocation)
        assert crowd.is_active()

    assert cluster.gateway.swept(revocation)["undo"]["counts"] == crowd.counts
    assert crowd.marks() == [None]


def test_an_undo_during_a_sweep_hands_its_tokens_to_a_later_revocation(cluster, tenant):
    crowd = Crowd(cluster, tenant)

    with crowd.half_swept() as first:
        second = crowd.revoke("end_user")
        tenant.undo(first)
        assert not crowd.is_active()

    assert cluster.gateway.swept(first)["undo"]["total"] == 0
    assert cluster.gateway.swept(second)["counts"] == crowd.counts
