"""Concurrent clients that fight over the tokens of one tenant after another.

The seed fixes each client's dice. How their requests interleave is up to the machine.
"""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor

from tests.chaos.checker import Report, check
from tests.chaos.client import Tenant
from tests.chaos.history import Outcome
from tests.support.deployment import wait_for

TENANTS_AT_ONCE = 2
CLIENTS_PER_TENANT = 4
RECENT = 8
SELECTORS = [
    *(["app"], ["end_user"], ["key"], ["developer"], ["app", "end_user"]),
    *(["scope"], ["product"], ["grant"], ["end_users"], ["tokens"], ["developer", "after"]),
    *(["product", "scope"], ["app", "end_users"], ["scope", "tokens"], ["scope", "after"]),
]


class Client:
    def __init__(self, tenant, seed):
        self.tenant, self.history, self.dice = tenant, tenant.history, random.Random(seed)

    def run(self, steps):
        weights = {
            self.issue: 14,
            self.exchange: 14,
            self.verify: 58,
            self.revoke: 4,
            self.approve: 5,
            self.revoke_in_bulk: 3,
            self.undo: 2,
        }
        for step in self.dice.choices(list(weights), list(weights.values()), k=steps):
            step()

    def issue(self):
        tenant = self.tenant
        ways = [tenant.issue_pair, tenant.issue_pair, tenant.issue_code, tenant.issue_access_token]
        self.dice.choice(ways)(self.dice.choice(tenant.holders))

    def exchange(self):
        if token := self._token("refresh", "code"):
            self.tenant.exchange(token)

    def verify(self):
        if token := self._token("access", "refresh"):
            as_gateway = token.kind == "access" and self._chance(0.6)
            (self.tenant.forward_auth if as_gateway else self.tenant.introspect)(token)

    def revoke(self):
        if not (token := self._token("access", "refresh", "code")):
            return
        if token.kind != "code" and self._chance(0.25):
            self.tenant.revoke_as_client(token)
        else:
            self.tenant.revoke(token, cascade=self._chance(0.4))

    def approve(self):
        if token := self._token("access", "refresh", "code"):
            self.tenant.approve(token, cascade=self._chance(0.5))

    def revoke_in_bulk(self):
        holders = self.tenant.holders
        dated = [e for e in self.history.of("issue") if e.happened and "issued_at" in e.reply]
        values = self.dice.choice(holders) | {
            "grant": self._token("refresh", "code"),
            "end_users": [each["end_user"] for each in self.dice.choices(holders, k=2)],
            "tokens": [*filter(None, (self._token("access", "refresh", "code") for _ in range(3)))],
            "after": self._pick(dated),
        }
        selectors = {name: values[name] for name in self.dice.choice(SELECTORS)}
        before = self._pick(dated) if "after" not in selectors and self._chance(0.25) else None
        if all(selectors.values()):
            self.tenant.revoke_in_bulk(cascade=self._chance(0.6), before=before, **selectors)

    def undo(self):
        if revocation := self._pick([e for e in self.history.of("bulk") if e.happened]):
            self.tenant.undo(revocation)

    def _token(self, *kinds):
        return self._pick([token for token in self.history.tokens if token.kind in kinds])

    def _pick(self, items):
        """Mostly a recent one, so that clients collide."""
        return self.dice.choice(items[-RECENT:] if self._chance(0.7) else items) if items else None

    def _chance(self, probability):
        return self.dice.random() < probability


class Workload:
    def __init__(self, gateway, seed, steps=60):
        self.gateway, self.seed, self.steps = gateway, seed, steps
        self.histories = []
        self._numbers = itertools.count()

    @property
    def operations(self):
        """Requests answered so far."""
        events = (event for history in self.histories for event in history.events)
        return sum(event.outcome != Outcome.UNKNOWN for event in events)

    def run(self, until):
        def serve_tenants(_):
            while not until():
                self._serve_tenant(next(self._numbers))

        in_parallel(serve_tenants, range(TENANTS_AT_ONCE))

    def check(self):
        """Wait for every sweep to end by itself, and judge all that happened."""
        return sum((judge(self.gateway, history) for history in self.histories), Report())

    def _serve_tenant(self, number):
        tenant = Tenant(self.gateway)
        self.histories.append(tenant.history)
        clients = [Client(tenant, f"{self.seed}/{number}/{n}") for n in range(CLIENTS_PER_TENANT)]
        in_parallel(lambda client: client.run(self.steps), clients)
        # With its clients gone, what a last revocation has to count can be known exactly.
        for token in tenant.history.tokens:
            wait_for(lambda t=token: tenant.verify(t).outcome != Outcome.UNKNOWN, "a verdict")
        tenant.take_census()
        tenant.revoke_in_bulk(cascade=True, developer=tenant.developer)
        for token in tenant.history.tokens[-RECENT:]:
            tenant.verify(token)


def run_workload(gateway, operations, seed):
    """Without faults."""
    workload = Workload(gateway, seed, steps=30)
    workload.run(until=lambda: workload.operations >= operations)
    return workload.check()


def judge(gateway, history):
    made = [event for event in history.of("bulk") if event.happened]
    return check(history, {revocation: gateway.swept(revocation)["counts"] for revocation in made})


def in_parallel(function, items):
    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(function, items))
