"""A running node with one client, and raw callers who misbehave."""

import os
import signal
import socket
import uuid
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse
from urllib.parse import urlsplit

import psycopg
import requests

from tests.processes.test_serve import family, living_processes
from tests.support.deployment import Deployment
from tests.support.http import basic

# Every stall in these tests lasts longer than this, so an answer did not wait for its end.
PROMPTLY = 4


class Node:
    def __init__(self, rescind, *arguments):
        self.rescind, self.server = rescind, rescind.serve("--no-worker", *arguments)
        self.url, self.api = rescind.url, rescind.api()
        self.api.post("products/", name="Orders", scopes=["read", "write"])
        self.developer = self.api.post("developers/", email="team@example.com")["id"]
        self.app, self.auth = self.add_app()

    def add_app(self, **fields):
        terms = {"name": uuid.uuid4().hex, "developer": self.developer, "products": ["Orders"]}
        app = self.api.post("apps/", **terms | fields)
        return app["id"], (app["keys"][0]["client_id"], app["keys"][0]["client_secret"])

    def post(self, endpoint, timeout=30, **form):
        return requests.post(f"{self.url}/oauth/{endpoint}", form, auth=self.auth, timeout=timeout)

    def ask_for_token(self, **form):
        return self.post("token", grant_type="client_credentials", **form)

    def issue(self, **form):
        reply = self.ask_for_token(**form)
        assert reply.status_code == 200, reply.text
        return reply.json()["access_token"]

    def check(self, token, timeout=30):
        headers = {"Authorization": f"Bearer {token}"}
        return requests.get(
            f"{self.url}/oauth/verify", headers=headers, timeout=timeout
        ).status_code

    def assert_serves_promptly(self, revoking_within=PROMPTLY):
        token = self.issue(timeout=PROMPTLY)
        assert self.check(token, PROMPTLY) == 200
        assert self.post("introspect", PROMPTLY, token=token).json()["active"]
        revoked = self.call(
            "POST", "tokens/revoke/", json={"token": token}, timeout=revoking_within
        )
        assert (revoked.status_code, self.check(token, PROMPTLY)) == (200, 401)

    def call(self, method, route, timeout=30, **options):
        headers = {"Authorization": f"Bearer {self.api.key}"} | options.pop("headers", {})
        address = f"{self.url}/api/v1/{route}"
        return requests.request(method, address, headers=headers, timeout=timeout, **options)

    @property
    def client_headers(self):
        form = "application/x-www-form-urlencoded"
        return [f"Authorization: {basic(*self.auth)}", f"Content-Type: {form}"]

    def connect(self, buffer=None):
        caller = socket.socket()
        if buffer:
            caller.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
        caller.settimeout(60)
        caller.connect(("127.0.0.1", urlsplit(self.url).port))
        return caller

    def send(self, request_line, headers=(), body=b"", on=None):
        """The open socket."""
        caller = on or self.connect()
        head = "\r\n".join([f"{request_line} HTTP/1.1", "Host: 127.0.0.1", *headers, "", ""])
        caller.sendall(head.encode() + body)
        return caller

    def kill_djangos_process(self):
        parents = living_processes()
        [django] = family(self.server.child.pid, parents) - set(parents.values())
        os.kill(django, signal.SIGKILL)

    def database(self, **options):
        return psycopg.connect(self.rescind.environment["RESCIND_DATABASE_URL"], **options)


def reply_on(caller):
    reply = HTTPResponse(caller)
    reply.begin()
    return reply


@contextmanager
def all_closed(callers):
    with ExitStack() as stack:
        yield [stack.enter_context(caller) for caller in callers]


@contextmanager
def node_on(url, folder, **settings):
    rescind = Deployment(folder, {"RESCIND_DATABASE_URL": url} | settings)
    try:
        yield Node(rescind)
    finally:
        rescind.close()
