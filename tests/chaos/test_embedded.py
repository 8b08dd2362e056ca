import pytest

from tests.chaos.embedded import run_embedded

pytestmark = pytest.mark.processes


def test_it_takes_the_load_and_leaves_nothing_behind(tmp_path):
    report = run_embedded(tmp_path, operations=500, seed=4)

    assert not report.violations, str(report)
