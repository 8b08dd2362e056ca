import sys
from pathlib import Path

import pytest

from tests.support.deployment import Deployment

pytestmark = pytest.mark.processes

MANAGE = Path(__file__).parents[2] / "manage.py"


def test_djangos_deployment_check_is_clean_with_an_https_url(tmp_path):
    python = Deployment(tmp_path, {"RESCIND_PUBLIC_URL": "https://example.com"}, sys.executable)
    assert "no issues (0 silenced)" in python.run(MANAGE, "check", "--deploy").stdout
