"""Rescind as real processes, with a store of its own."""

import os
import re
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis
import requests

from tests.support import needs

RESCIND = Path(sys.executable).with_name("rescind")
PATIENCE = 90


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what):
    began = time.monotonic()
    while not (result := condition()):
        waited = time.monotonic() - began
        assert waited < PATIENCE, f"gave up waiting for {what}"
        time.sleep(0.05 if waited < 2 else 0.25)  # asking costs the time of what is waited for
    return result


class Process:
    def __init__(self, command, log, **options):
        self.log = log
        with log.open("w") as output:
            self.child = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options
            )

    @property
    def output(self):
        return self.log.read_text()

    def wait_for_line(self, text):
        wait_for(lambda: text in self.output or self.child.poll() is not None, repr(text))
        assert text in self.output, self.output

    def stop(self):
        self.child.terminate()
        return self.child.wait(PATIENCE)


class Deployment:
    def __init__(self, folder, settings, program=RESCIND):
        self.folder, self.program = folder, program
        # Without cached bytecode, every process would spend seconds compiling its imports.
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("RESCIND_", "DJANGO_", "PYTHONDONTWRITEBYTECODE"))
        }
        self.environment = inherited | {"RESCIND_DATA_DIR": str(folder / "data")} | settings
        self.processes = []
        self.url = None

    def run(self, *arguments, stdin="", check=True, **settings):
        result = subprocess.run(
            [self.program, *map(str, arguments)],
            input=stdin,
            text=True,
            capture_output=True,
            env=self.environment | settings,
            cwd=self.folder,
            timeout=PATIENCE,
        )
        assert not check or result.returncode == 0, result.stderr
        return result

    def start(self, *arguments, **settings):
        log = self.folder / f"process-{len(self.processes)}.log"
        command = [self.program, *map(str, arguments)]
        process = Process(command, log, env=self.environment | settings, cwd=self.folder)
        self.processes.append(process)
        return process

    def serve(self, *arguments, port=None, **settings):
        port = port or free_port()
        server = self.start("serve", "--port", port, *arguments, **settings)
        server.wait_for_line("Rescind is serving")
        self.url = server.url = f"http://127.0.0.1:{port}"
        return server

    def start_worker(self, **settings):
        worker = self.start("worker", **settings)
        worker.wait_for_line("is ready")
        return worker

    def api(self, role="admin"):
        return Api(self.url, self.run("apikey", "create", role, "--role", role).stdout.strip())

    def close(self):
        for process in self.processes:
            process.child.terminate()
        for process in self.processes:
            process.child.wait(PATIENCE)


class Api:
    """The REST API over HTTP, for calls that are expected to succeed."""

    def __init__(self, url, key):
        self.url, self.key = url, key

    def call(self, method, route, **options):
        headers = {"Authorization": f"Bearer {self.key}"}
        address = f"{self.url}/api/v1/{route}"
        reply = requests.request(method, address, headers=headers, timeout=PATIENCE, **options)
        assert reply.ok, reply.text
        return reply.json() if reply.content else None

    def get(self, route, **query):
        return self.call("GET", route, params=query)

    def post(self, route, /, **body):
        return self.call("POST", route, json=body)


@contextmanager
def deployment(folder, **settings):
    """On PostgreSQL and Redis if the tests were given them, and otherwise embedded."""
    with _own_services() as services:
        deployed = Deployment(folder, services | settings)
        try:
            yield deployed
        finally:
            deployed.close()


@contextmanager
def _own_services():
    if not (needs.POSTGRES_URL and needs.REDIS_URL):
        yield {}
        return
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(needs.POSTGRES_URL, autocommit=True) as postgres:
        postgres.execute(f"CREATE DATABASE {name}")
        try:
            url = urlsplit(needs.POSTGRES_URL)._replace(path=name).geturl()
            yield {"RESCIND_DATABASE_URL": url, "RESCIND_BROKER_URL": needs.REDIS_URL}
        finally:
            postgres.execute(f"DROP DATABASE {name} WITH (FORCE)")
            queue = f"rescind-{name}"
            redis.Redis.from_url(needs.REDIS_URL).delete(queue, f"_kombu.binding.{queue}")


def sign_in(server):
    """The Cookie header of a session of the admin whom this server made."""
    password = re.search(r"with the password (\w+)", server.output)[1]
    with requests.Session() as browser:
        form = browser.get(f"{server.url}/sign-in/").text
        csrf = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', form)[1]
        fields = {"username": "admin", "password": password, "csrfmiddlewaretoken": csrf}
        browser.post(f"{server.url}/sign-in/", fields).raise_for_status()
        return "; ".join(f"{name}={value}" for name, value in browser.cookies.items())
