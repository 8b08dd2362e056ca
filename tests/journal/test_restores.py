"""Real backups, restored by the steps in docs/backups.md."""

import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
import requests

from tests.chaos.services import POSTGRES
from tests.released import source
from tests.serving.conftest import postgres
from tests.support import needs
from tests.support.address import Address
from tests.support.deployment import RESCIND, Deployment, wait_for

__all__ = ["postgres"]

pytestmark = pytest.mark.processes

MANUAL = Path(__file__).parents[2] / "docs" / "backups.md"


def follow(heading, deployed, *, fails=False):
    recipe = re.search(rf"# {heading}\n.*?```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    folders = [RESCIND.parent, Path(POSTGRES or ".").parent, deployed.environment["PATH"]]
    environment = deployed.environment | {"PATH": ":".join(map(str, folders))}
    # Without -e, as in a terminal, where a line that fails does not stop the next.
    done = subprocess.run(["sh", "-c", recipe], env=environment, cwd=deployed.folder, check=False)
    assert bool(done.returncode) == fails


class Shop:
    def __init__(self, deployed):
        self.deployed, self.api = deployed, deployed.api()
        self.api.post("developers/", email="team@example.com")
        app = self.api.post("apps/", name="Shop", developer="team@example.com", products=[])
        client_id = app["keys"][0]["client_id"]
        self.tokens = {
            name: self.api.post("tokens/", client_id=client_id, end_user=name)["access_token"]
            for name in ["in bulk", "singly", "kept"]
        }

    def revoke(self):
        self.api.url = self.deployed.url
        self.api.post("revocations/", end_user="in bulk")
        self.api.post("tokens/revoke/", token=self.tokens["singly"])

    def statuses(self):
        address = f"{self.deployed.url}/oauth/verify"
        bearers = ({"Authorization": f"Bearer {value}"} for value in self.tokens.values())
        return [requests.get(address, headers=each).status_code for each in bearers]


def test_the_embedded_store_from_a_backup_that_release_1_0_0_made(tmp_path):
    needs.require(shutil.which("sqlite3"), "the `sqlite3` command")
    with closing(Deployment(tmp_path, source.unpack(tmp_path / "old"))) as deployed:
        server = deployed.serve("--no-worker")
        shop = Shop(deployed)
        follow("Backing up the embedded store", deployed)
        server.stop()
        del deployed.environment["PYTHONPATH"]
        server = deployed.serve("--no-worker")
        shop.revoke()
        server.stop()

        follow("Restoring the embedded store", deployed)
        deployed.serve("--no-worker")

        assert shop.statuses() == [401, 401, 200]
        assert "Warning" not in deployed.run("journal", "status").stderr


@pytest.mark.parametrize(
    ("heading", "only_copy"),
    [("Backing up the embedded store", "backup"), ("Restoring the embedded store", "data")],
)
def test_the_embedded_store_is_never_replaced_by_nothing(tmp_path, heading, only_copy):
    needs.require(shutil.which("sqlite3"), "the `sqlite3` command")
    for folder in ["backup", "data"]:
        (tmp_path / folder).mkdir()
    database = tmp_path / only_copy / "rescind.sqlite3"
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("CREATE TABLE kept (id)")
    before = database.read_bytes()

    with closing(Deployment(tmp_path, {"RESCIND_DATA_DIR": "data"})) as deployed:
        follow(heading, deployed, fails=True)

    assert list(tmp_path.rglob("rescind.sqlite3")) == [database]
    assert database.read_bytes() == before


@pytest.mark.services
def test_postgresql_by_dump_and_restore(postgres, tmp_path):
    def make_it_empty():
        with postgres.connect(autocommit=True) as connection:
            connection.execute("DROP DATABASE IF EXISTS rescind WITH (FORCE)")
            connection.execute("CREATE DATABASE rescind")

    make_it_empty()
    url = postgres.url.removesuffix("postgres") + "rescind"
    with closing(Deployment(tmp_path, {"RESCIND_DATABASE_URL": url})) as deployed:
        server = deployed.serve("--no-worker")
        shop = Shop(deployed)
        follow("Backing up PostgreSQL", deployed)
        shop.revoke()
        server.stop()
        make_it_empty()

        follow("Restoring PostgreSQL", deployed)
        deployed.serve("--no-worker")

        assert shop.statuses() == [401, 401, 200]


@pytest.mark.services
def test_a_lagging_standby_is_promoted_under_a_running_node(postgres, tmp_path):
    with (
        closing(Address(postgres)) as address,
        closing(Deployment(tmp_path, {"RESCIND_DATABASE_URL": address.url})) as deployed,
    ):
        deployed.serve("--no-worker")
        shop = Shop(deployed)
        with closing(postgres.standby_left_behind()) as standby:
            shop.revoke()
            postgres.crash()
            standby.promote()
            address.leads_to = standby

            def is_back():
                statuses = shop.statuses()
                assert 200 not in statuses[:2]
                return statuses == [401, 401, 200]

            wait_for(is_back, "the node to answer")
