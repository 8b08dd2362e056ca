"""Upgrading the embedded store of release 1.0.0."""

import gzip
import json
import sqlite3
from contextlib import closing

import pytest

from tests.released.record import HERE, SETTINGS
from tests.support.deployment import deployment

pytestmark = pytest.mark.processes


def test_no_id_is_given_out_again_and_another_process_holds_the_upgrade_open(tmp_path):
    recorded = json.loads(gzip.decompress((HERE / "1.0.0-sqlite.json.gz").read_bytes()))
    (tmp_path / "data").mkdir(0o700)
    with (
        deployment(tmp_path, **SETTINGS) as rescind,
        closing(sqlite3.connect(tmp_path / "data/rescind.sqlite3", isolation_level=None)) as other,
    ):
        rescind.environment.pop("RESCIND_DATABASE_URL", None)
        other.executescript(recorded["script"])
        other.execute("PRAGMA journal_mode = WAL")
        other.execute("UPDATE sqlite_sequence SET seq = 1000 WHERE name LIKE 'tokens%'")

        rescind.run("migrate")

        last_ids = dict(other.execute("SELECT name, seq FROM sqlite_sequence"))
        assert {last_ids[f"tokens_{name}"] for name in ("key", "revocation", "enduser")} == {1000}
        assert other.execute("SELECT count(*) FROM tokens_unfinishedupgrade").fetchone() == (1,)
