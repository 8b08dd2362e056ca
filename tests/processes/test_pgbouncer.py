"""Behind PgBouncer in transaction mode, where each statement may meet another backend."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from tempfile import NamedTemporaryFile

import pytest
import requests
from psycopg.conninfo import conninfo_to_dict

from tests.support import needs
from tests.support.deployment import Process, deployment, free_port, wait_for

pytestmark = [pytest.mark.processes, pytest.mark.services]


@contextmanager
def pooled(url, log):
    program = needs.require(shutil.which("pgbouncer", path=os.defpath + ":/usr/sbin"), "pgbouncer")
    port, target = free_port(), " ".join(f"{k}={v}" for k, v in conninfo_to_dict(url).items())
    with NamedTemporaryFile("w", suffix=".ini") as config:
        config.write(
            f"[databases]\npooled = {target}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\n"
            "default_pool_size = 3\nserver_round_robin = 1\n"
        )
        config.flush()
        os.fchmod(config.fileno(), 0o644)
        pooler = Process([program, config.name], log, user="nobody" if os.geteuid() == 0 else None)
        try:
            pooler.wait_for_line("process up")
            yield f"postgres://anyone@127.0.0.1:{port}/pooled"
        finally:
            pooler.stop()


def test_it_migrates_issues_verifies_and_sweeps(tmp_path):
    with deployment(tmp_path) as rescind:
        direct = rescind.environment["RESCIND_DATABASE_URL"]
        with pooled(direct, tmp_path / "pgbouncer.log") as url:
            rescind.environment["RESCIND_DATABASE_URL"] = url
            rescind.serve()
            api = rescind.api()
            api.post("developers/", email="team@example.com")
            app = api.post("apps/", name="Shop", developer="team@example.com")
            client = app["keys"][0]["client_id"], app["keys"][0]["client_secret"]

            def call(endpoint, **form):
                return requests.post(f"{rescind.url}/oauth/{endpoint}", form, auth=client).json()

            def issue(_):
                return call("token", grant_type="client_credentials")["access_token"]

            def is_active(token):
                return call("introspect", token=token)["active"]

            with ThreadPoolExecutor(8) as clients:
                tokens = list(clients.map(issue, range(60)))
                assert list(clients.map(is_active, tokens)) == [True] * 60
                route = f"revocations/{api.post('revocations/', app=app['id'])['id']}/"
                assert list(clients.map(is_active, tokens)) == [False] * 60
            wait_for(lambda: api.get(route)["state"] == "done", "the sweep")
            assert api.get(route)["total"] == 60
            rescind.close()
