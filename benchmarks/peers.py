"""Installing and starting what Rescind is compared with."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import psycopg
import requests

from benchmarks import load
from benchmarks.importing import own_database
from benchmarks.stores import KNOWN_TOKENS
from tests.released import source
from tests.support import needs
from tests.support.deployment import Process, free_port, wait_for

HERE = Path(__file__).with_name("peer_apps")
WORK = HERE.parent / ".work"
TOOLKIT, PROVIDER = "django-oauth-toolkit==3.4.2", "oidc-provider@9.16.1"
PEER_PYTHON = WORK / "venv/bin/python"
WEB_PROCESSES, THREADS = 2, 2  # within 3% of the best setting for the toolkit
AUTHORIZATION = load.basic("client", "secret")


def install():
    if (WORK / "installed").exists():
        return
    subprocess.run([sys.executable, "-m", "venv", WORK / "venv"], check=True)
    same = [
        f"{name}=={version(name)}" for name in ("django", "granian", "psycopg", "psycopg-binary")
    ]
    subprocess.run([PEER_PYTHON, "-m", "pip", "install", "--quiet", TOOLKIT, *same], check=True)
    subprocess.run(["npm", "install", "--silent", "--prefix", WORK, PROVIDER], check=True)
    (WORK / "installed").touch()


@contextmanager
def _running(command, port, **environment):
    log, url = WORK / f"{port}.log", f"http://127.0.0.1:{port}"
    process = Process(list(map(str, command)), log, env=os.environ | environment, cwd=HERE)
    try:
        process.wait_for_line("Listening")
        wait_for(lambda: _answers(url), "a peer")
        yield url
    finally:
        process.stop()
        log.unlink()


def _answers(url):
    try:
        return requests.post(url, timeout=10).status_code
    except requests.ConnectionError:
        return None


def _granian(python, module, **environment):
    port = free_port()
    options = (
        f"--interface wsgi --port {port} --workers {WEB_PROCESSES} --blocking-threads {THREADS}"
    )
    command = [
        python,
        "-m",
        "granian",
        *options.split(),
        "--backpressure",
        1024,
        f"{module}:application",
    ]
    return _running(command, port, **environment)


@contextmanager
def release(store):
    """The address of Rescind 1.0.0, serving the same store."""
    settings = source.unpack(WORK / "release")
    server = store.rescind.serve("--no-worker", **settings)
    store.rescind.url = store.url
    try:
        yield server.url
    finally:
        server.stop()


def _run_toolkit(database, *arguments):
    command = [PEER_PYTHON, HERE / "toolkit.py", *map(str, arguments)]
    return subprocess.check_output(
        command, env=os.environ | {"TOOLKIT_DATABASE": database}, text=True
    )


@contextmanager
def toolkit():
    """Its introspection and its issuing."""
    with own_database(needs.POSTGRES_URL) as database:
        tokens = _run_toolkit(database, "set-up", KNOWN_TOKENS).split()
        with psycopg.connect(database, autocommit=True) as connection:
            connection.execute("VACUUM ANALYZE")
        with _granian(PEER_PYTHON, "toolkit", TOOLKIT_DATABASE=database) as url:
            introspection = load.introspection(f"{url}/introspect/", AUTHORIZATION, tokens)
            yield introspection, load.issuing(f"{url}/token/", AUTHORIZATION)


def toolkit_revocations_per_second():
    with own_database(needs.POSTGRES_URL) as database:
        return float(_run_toolkit(database, "revoke", 2000))


@contextmanager
def provider():
    port, script = free_port(), shutil.copy(HERE / "provider.mjs", WORK)
    with _running(["node", script, port], port, NODE_ENV="production") as url:
        session, form = requests.Session(), {"grant_type": "client_credentials"}
        session.headers["Authorization"] = AUTHORIZATION
        tokens = [
            session.post(f"{url}/token", form).json()["access_token"] for _ in range(KNOWN_TOKENS)
        ]
        introspection = load.introspection(f"{url}/token/introspection", AUTHORIZATION, tokens)
        yield introspection, load.issuing(f"{url}/token", AUTHORIZATION)
