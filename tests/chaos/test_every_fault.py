"""A short run of `make chaos`."""

import pytest

from tests.chaos.cluster import running_cluster
from tests.chaos.faults import FAULTS, run_with_faults

pytestmark = [pytest.mark.processes, pytest.mark.services]


def test_the_rules_hold_under_load_through_every_fault(tmp_path):
    # A cluster of its own: once its clock is set back, PostgreSQL's time limits may fire early.
    with running_cluster(tmp_path) as cluster:
        report = run_with_faults(cluster, operations=600, faults=len(FAULTS), seed=1, steps=30)

    assert not report.violations, str(report)
    assert report.tally["faults"] == len(FAULTS)
    assert report.tally["verifications that had to be accepted"] > 50
    assert report.tally["verifications that had to be refused"] > 50
