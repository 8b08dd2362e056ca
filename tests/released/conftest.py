import gzip
import json
import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.released.record import HERE, SETTINGS
from tests.support.deployment import Api, deployment


@pytest.fixture
def upgraded(tmp_path):
    """Today's Rescind, serving a store that release 1.0.0 made. `recorded` is what that saw."""
    with deployment(tmp_path, **SETTINGS) as rescind:
        url = rescind.environment.get("RESCIND_DATABASE_URL")
        recording = HERE / f"1.0.0-{'postgresql' if url else 'sqlite'}.json.gz"
        rescind.recorded = json.loads(gzip.decompress(recording.read_bytes()))
        if url:
            with psycopg.connect(url) as database:
                database.execute(rescind.recorded["script"])
        else:
            (tmp_path / "data").mkdir(0o700)
            with closing(sqlite3.connect(tmp_path / "data/rescind.sqlite3")) as database:
                database.executescript(rescind.recorded["script"])
        rescind.serve("--no-worker")
        rescind.admin = Api(rescind.url, rescind.recorded["api_key"])
        yield rescind
