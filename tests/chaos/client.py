"""Requests over HTTP, each recorded in a history."""

import base64
import json
import math
import random
import time
import uuid
from urllib.parse import urlencode

import urllib3

from tests.chaos.history import Event, History, Outcome, Token
from tests.support.deployment import PATIENCE, wait_for

CALLBACK = "https://app.example.com/callback"
SECONDS_AFTER_FAILURE = 0.2


class Gateway:
    """Sends each request to any one of the nodes."""

    def __init__(self, urls, api_key):
        self.urls, self.api_key = urls, api_key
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


class Tenant:
    """A new developer with two apps and two end users, and the history of their tokens."""

    def __init__(self, gateway):
        self.gateway, self.history = gateway, History()
        developer = gateway.create("developers/", lambda name: {"email": f"{name}@example.com"})
        self.developer = developer["id"]
        self.holders, self._secrets = [], {}
        scopes = {"al": self.developer, "bo": f"{self.developer}:read"}
        for _ in range(2):
            product = gateway.create(
                "products/", lambda n: {"name": n, "scopes": [*scopes.values()]}
            )
            terms = {"developer": self.developer, "products": [product["name"]]}
            app = gateway.create("apps/", lambda name, terms=terms: terms | {"name": name})
            [key] = app["keys"]
            self._secrets[key["client_id"]] = key["client_secret"]
            owners = {"developer": self.developer, "app": app["id"], "key": key["client_id"]}
            self.holders += [
                owners
                | {"end_user": f"{n}-{self.developer}", "scope": scope, "product": product["name"]}
                for n, scope in scopes.items()
            ]

    def issue_access_token(self, owners):
        form = {"grant_type": "client_credentials", "app_enduser": owners["end_user"]}
        form["scope"] = owners["scope"]
        event = self._record("issue", form, lambda: self._oauth("token", owners, form))
        return self._keep(event, owners)

    def issue_pair(self, owners):
        return self._issue("tokens/", owners, refresh=True)

    def issue_code(self, owners):
        return self._issue("authorization-codes/", owners, redirect_uri=CALLBACK)

    def exchange(self, token):
        """Refresh a refresh token, or redeem a code. Gives the new tokens, if any."""
        form = {"grant_type": "refresh_token", "refresh_token": token.value}
        if token.kind == "code":
            form = {"grant_type": "authorization_code", "code": token.value}
            form["redirect_uri"] = CALLBACK
        event = self._record(
            "exchange",
            form,
            lambda: self._oauth("token", token.owners, form),
            refused=lambda status, reply: status == 400 and reply["error"] == "invalid_grant",
            token=token,
        )
        return self._keep(event, token.owners, parent=token)

    def introspect(self, token):
        body = {"token": token.value}
        return self._verify(token, lambda: self._oauth("introspect", token.owners, body))

    def look_up(self, token):
        body = {"token": token.value}
        return self._verify(token, lambda: self.gateway.api("tokens/lookup/", body))

    def forward_auth(self, token):
        headers = {"Authorization": f"Bearer {token.value}"}
        return self._record(
            "verify",
            token.value,
            lambda: self.gateway.send("GET", "/oauth/verify", headers=headers),
            refused=lambda status, reply: status == 401,
            token=token,
        )

    def verify(self, token):
        return self.look_up(token) if token.kind == "code" else self.introspect(token)

    def revoke_as_client(self, token):
        form = {"token": token.value}
        return self._record(
            "revoke",
            form,
            lambda: self._oauth("revoke", token.owners, form),
            token=token,
            cascade=True,
        )

    def revoke(self, token, cascade):
        return self._change("revoke", token, cascade)

    def approve(self, token, cascade):
        return self._change("approve", token, cascade, refused=lambda status, _: status == 409)

    def revoke_in_bulk(self, cascade, before=None, **selectors):
        """Repeated until it is answered, which the Idempotency-Key makes safe."""
        body = {name: self._named(name, value) for name, value in selectors.items()}
        body["cascade"] = cascade
        if before:
            body["before"] = before.reply["issued_at"]
        headers = {"Idempotency-Key": uuid.uuid4().hex}
        return self._record(
            "bulk",
            body,
            lambda: until_answered(lambda: self.gateway.api("revocations/", body, headers)),
            cascade=cascade,
            selectors=selectors,
            before=before,
        )

    def undo(self, revocation):
        route = f"revocations/{revocation.reply['id']}/undo/"
        return self._record(
            "undo",
            route,
            lambda: until_answered(lambda: self.gateway.api(route, {})),
            undoes=revocation,
        )

    def take_census(self):
        """List what the store holds, which includes tokens whose replies were lost."""

        def list_all():
            route = f"tokens/?developer={self.developer}&limit=500"
            pages = [self.gateway.insist(route), self.gateway.insist(f"{route}&kind=code")]
            assert not any(page["next"] for page in pages)
            return 200, [(row["kind"], row["reason"]) for page in pages for row in page["results"]]

        return self._record("census", self.developer, list_all)

    def _named(self, selector, value):
        """In a history, a grant is one of its tokens, and a time is the issue made then."""

        def shown(token):
            return self.gateway.insist("tokens/lookup/", {"token": token.value})

        if selector == "tokens":
            return [shown(token)["id"] for token in value]
        if selector == "grant":
            return shown(value)["grant"]
        return value.reply["issued_at"] if selector == "after" else value

    def _issue(self, route, owners, **terms):
        body = {"client_id": owners["key"], "end_user": owners["end_user"], **terms}
        body["scope"] = owners["scope"]
        return self._keep(
            self._record("issue", body, lambda: self.gateway.api(route, body)), owners
        )

    def _verify(self, token, send):
        return self._record(
            "verify",
            token.value,
            send,
            refused=lambda status, reply: status == 200 and not reply["active"],
            token=token,
        )

    def _change(self, action, token, cascade, **options):
        body = {"token": token.value, "cascade": cascade}
        return self._record(
            action,
            body,
            lambda: self.gateway.api(f"tokens/{action}/", body),
            token=token,
            cascade=cascade,
            **options,
        )

    def _oauth(self, endpoint, owners, form):
        credentials = f"{owners['key']}:{self._secrets[owners['key']]}"
        headers = {
            "Authorization": f"Basic {base64.b64encode(credentials.encode()).decode()}",
            "Content-Type": "application/x-www-form-urlencoded",
        }
        return self.gateway.send("POST", f"/oauth/{endpoint}", urlencode(form), headers)

    def _record(self, action, request, send, refused=None, **details):
        event = Event(action, time.monotonic(), request=str(request), **details)
        status, event.reply = send()
        event.end = time.monotonic()
        if unanswered(status):
            event.end = math.inf
            time.sleep(SECONDS_AFTER_FAILURE)
        elif refused and refused(status, event.reply):
            event.outcome = Outcome.NO
        elif status < 300:
            event.outcome = Outcome.YES
        else:
            event.outcome, event.reply = Outcome.UNEXPECTED, (status, event.reply)
        self.history.events.append(event)
        return event

    def _keep(self, event, owners, parent=None):
        fields = {"access": "access_token", "refresh": "refresh_token", "code": "code"}
        tokens = [
            Token(event.reply[name], kind, owners, event, parent)
            for kind, name in fields.items()
            if event.happened and event.reply.get(name)
        ]
        if len(tokens) == 2:
            tokens[0].partner, tokens[1].partner = tokens[1], tokens[0]
        self.history.tokens.extend(tokens)
        return tokens
