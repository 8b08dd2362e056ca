"""Requests over HTTP, to any one of the nodes."""

import json
import random
import uuid

import urllib3

from tests.issuers.provider import AUDIENCE
from tests.support.deployment import PATIENCE, wait_for


class Gateway:
    def __init__(self, urls, api_key):
        self.urls, self.api_key = urls, api_key
        self.provider = None  # another issuer, once it is trusted
        self._pool = urllib3.PoolManager(maxsize=32, retries=False, timeout=PATIENCE)

    def send(self, method, path, body=None, headers=None):
        """The status and the body. The status is None if no reply came."""
        address = random.choice(self.urls) + path
        try:
            reply = self._pool.request(method, address, body=body, headers=headers)
        except urllib3.exceptions.HTTPError as error:
            return None, type(error).__name__
        is_json = reply.data and "json" in reply.headers.get("Content-Type", "")
        return reply.status, reply.json() if is_json else reply.data.decode()[:200]

    def api(self, route, body=None, headers=None):
        usual = {"Authorization": f"Bearer {self.api_key}", "Content-Type": "application/json"}
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
        return self.send(method, f"/api/v1/{route}", content, usual | (headers or {}))

    def insist(self, route, body=None):
        status, reply = until_answered(lambda: self.api(route, body))
        assert status < 300, reply
        return reply

    def create(self, route, describe):
        """Each try has a new name, because one that went unanswered may have taken its own."""
        status, reply = until_answered(lambda: self.api(route, describe(uuid.uuid4().hex[:12])))
        assert status == 201, reply
        return reply

    def trust(self, provider):
        self.insist("issuers/", {"name": "corp", "issuer": provider.url, "audience": AUDIENCE})
        self.provider = provider

    def swept(self, revocation):
        """The revocation, once the workers have finished with it."""

        def finished():
            now = self.insist(f"revocations/{revocation.reply['id']}/")
            return now["state"] in {"done", "undone"} and now

        return wait_for(finished, f"the sweep of {revocation}")


def unanswered(status):
    return status in {None, 503}


def until_answered(send):
    def attempt():
        status, reply = send()
        return None if unanswered(status) else (status, reply)

    return wait_for(attempt, "an answer")
