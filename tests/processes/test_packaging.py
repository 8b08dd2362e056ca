"""The wheel, built and installed offline, with this environment's packages as its dependencies."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import requests

from tests.support.deployment import Deployment

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("packaging")]

CHECKOUT = Path(__file__).parents[2]


def python(*arguments, **options):
    return subprocess.check_output([sys.executable, *arguments], text=True, **options)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=CHECKOUT)
    return next(folder.glob("*.whl"))


@pytest.fixture
def installed(wheel, tmp_path):
    site = tmp_path / "site"
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    deployed = Deployment(tmp_path, {"PYTHONPATH": str(site)}, program=site / "bin" / "rescind")
    yield deployed
    deployed.close()


@pytest.mark.parametrize("folder", ["templates", "static"])
def test_the_wheel_holds_every_asset(wheel, folder):
    files = [path for path in (CHECKOUT / folder).rglob("*") if path.is_file()]
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())

    assert files
    assert {f"console/{path.relative_to(CHECKOUT)}" for path in files} <= held


def test_an_installed_rescind_serves_its_own_assets(installed):
    stylesheet = next((installed.folder / "site/console/static").rglob("*.css"))
    stylesheet.write_text("/* not the checkout's */")
    name = stylesheet.relative_to(installed.folder / "site/console")

    installed.serve("--no-worker")

    assert requests.get(f"{installed.url}/{name}").text == "/* not the checkout's */"
    docs = requests.get(f"{installed.url}/api/v1/docs/")
    assert docs.status_code == 200
    assets = re.findall(r'"(/static/[^"]+)"', docs.text)
    assert {requests.get(installed.url + asset).status_code for asset in assets} == {200}
