"""One developer's requests, each recorded in a history."""

import base64
import math
import threading
import time
import uuid
from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

from tests.chaos.gateway import unanswered, until_answered
from tests.chaos.history import RETRY_SECONDS, Event, History, Outcome, Token

CALLBACK = "https://app.example.com/callback"
SECONDS_AFTER_FAILURE = 0.2


class Tenant:
    """A new developer with three apps and two end users, and the history of their tokens."""

    def __init__(self, gateway):
        self.gateway, self.history = gateway, History()
        developer = gateway.create("developers/", lambda name: {"email": f"{name}@example.com"})
        self.developer = developer["id"]
        self.holders, self._secrets, self.dead_secrets = [], {}, []
        scopes = {"al": self.developer, "bo": f"{self.developer}:read"}
        self._replacing_a_secret = threading.Lock()
        for retry_seconds in [0, 0, RETRY_SECONDS]:
            product = gateway.create(
                "products/", lambda n: {"name": n, "scopes": [*scopes.values()]}
            )
            terms = {"developer": self.developer, "products": [product["name"]]}
            terms["refresh_retry_seconds"] = retry_seconds
            app = gateway.create("apps/", lambda name, terms=terms: terms | {"name": name})
            [key] = app["keys"]
            self._secrets[key["client_id"]] = key["client_secret"]
            owners = {"developer": self.developer, "app": app["id"], "key": key["client_id"]}
            self.holders += [
                owners
                | {"end_user": f"corp:{n}-{self.developer}", "scope": scope}
                | {"product": product["name"]}
                for n, scope in scopes.items()
            ]
        *self.holders, _, self._retrying = self.holders
        for holder in self.holders * 2 if gateway.provider else []:
            self._sign_foreign_jwt(holder)

    def _sign_foreign_jwt(self, holder):
        """Issued before anything else happens, and first seen whenever a client picks it."""
        owners = {name: holder[name] for name in ("end_user", "scope")}
        claims = {"sub": owners["end_user"].removeprefix("corp:"), "scope": owners["scope"]}
        value = self.gateway.provider.token(ago=3600, exp=int(time.time()) + 80_000, **claims)
        signed = Event("issue", 0, 0, Outcome.YES, request="another issuer's")
        self.history.tokens.append(Token(value, "access", owners, signed, is_foreign=True))

    def issue_access_token(self, owners):
        form = {"grant_type": "client_credentials", "app_enduser": owners["end_user"]}
        form["scope"] = owners["scope"]
        event = self._record("issue", form, lambda: self._oauth("token", owners, form), _blocked)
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
            refused=_invalid_grant,
            token=token,
        )
        return self._keep(event, token.owners, parent=token)

    def refresh_and_retry(self):
        """As a client does that loses a reply. The retry ends the pair that it never got."""
        pair = self._issue("tokens/", self._retrying, is_private=True, refresh=True)
        if not (unreceived := pair and self.exchange(pair[1])):
            return
        form = {"grant_type": "refresh_token", "refresh_token": pair[1].value}
        send = partial(self._oauth, "token", self._retrying, form)
        retry = self._record("retry", form, send, _invalid_grant, token=unreceived[1])
        if retry.may_have_happened:
            self.history.events += [replace(retry, action="revoke", token=t) for t in unreceived]
        for token in unreceived + self._keep(retry, self._retrying, parent=pair[1]):
            self.verify(token)

    def report_leak(self, owners):
        """Each try is an event of its own, since one that is not answered may revoke too."""
        key, terms = owners["key"], {"cascade": True, "selectors": {"key": owners["key"]}}
        send = partial(self.gateway.api, f"keys/{key}/compromised/", {})
        with self._replacing_a_secret:
            while not (event := self._record("bulk", "leak", send, **terms)).happened:
                assert event.outcome == Outcome.UNKNOWN, event
            dead, self._secrets[key] = self._secrets[key], event.reply["client_secret"]
            event.reply = event.reply["revocation"]
        self.dead_secrets.append((key, dead))
        self.try_dead_secret(key, dead)

    def try_dead_secret(self, key, secret):
        send = partial(self._post, "token", key, secret, {"grant_type": "client_credentials"})
        self._record("dead secret", key, send, lambda status, reply: status == 401)

    def set_block(self, action, end_user):
        """`action` is block or unblock. Only one who is known can be unblocked."""
        send = partial(self.gateway.api, f"end-users/{action}/", {"end_user": end_user})
        repeated, selectors = partial(until_answered, send), {"end_user": end_user}
        self._record(action, end_user, repeated, lambda s, _: s == 404, selectors=selectors)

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
        if token.is_foreign:
            return self.forward_auth(token)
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

    def _issue(self, route, owners, is_private=False, **terms):
        body = {"client_id": owners["key"], "end_user": owners["end_user"], **terms}
        body["scope"] = owners["scope"]
        event = self._record("issue", body, lambda: self.gateway.api(route, body), _blocked)
        return self._keep(event, owners, is_private=is_private)

    def _verify(self, token, send):
        return self._record(
            "verify",
            token.value,
            send,
            refused=lambda status, reply: status == 404 or (status == 200 and not reply["active"]),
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
        """A request that loses the race with a new secret does nothing, and is sent again."""
        key = owners["key"]
        while (answer := self._post(endpoint, key, used := self._secrets[key], form))[0] == 401:
            with self._replacing_a_secret:
                if self._secrets[key] == used:
                    break
        return answer

    def _post(self, endpoint, key, secret, form):
        credentials = f"{key}:{secret}"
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

    def _keep(self, event, owners, parent=None, is_private=False):
        is_private = parent.is_private if parent else is_private
        fields = {"access": "access_token", "refresh": "refresh_token", "code": "code"}
        tokens = [
            Token(event.reply[name], kind, owners, event, parent, is_private=is_private)
            for kind, name in fields.items()
            if event.happened and event.reply.get(name)
        ]
        if len(tokens) == 2:
            tokens[0].partner, tokens[1].partner = tokens[1], tokens[0]
        self.history.tokens.extend(tokens)
        return tokens


def _invalid_grant(status, reply):
    return status == 400 and reply["error"] == "invalid_grant"


def _blocked(status, reply):
    """A block refuses issuing, and so does a leak that is reported at the same moment."""
    return status in {400, 409} and any(word in str(reply) for word in ("blocked", "leaked"))
