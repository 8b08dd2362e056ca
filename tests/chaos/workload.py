"""Concurrent clients that fight over the tokens of one tenant after another.

The seed fixes each client's dice. How their requests interleave is up to the machine.
"""

import itertools
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Lock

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
            self.block: 0.5,
            self.unblock: 2,
            self.report_leak: 0.3,
            self.tenant.refresh_and_retry: 1,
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
            as_gateway = token.is_foreign or (token.kind == "access" and self._chance(0.6))
            (self.tenant.forward_auth if as_gateway else self.tenant.introspect)(token)

    def revoke(self):
        if not (token := self._token("access", "refresh", "code")):
            return
        if token.kind != "code" and not token.is_foreign and self._chance(0.25):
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

    def block(self):
        self.tenant.set_block("block", self.dice.choice(self.tenant.holders)["end_user"])

    def unblock(self):
        if block := self._pick(self.history.of("block")):
            self.tenant.set_block("unblock", block.selectors["end_user"])

    def report_leak(self):
        self.tenant.report_leak(self.dice.choice(self.tenant.holders))

    def _token(self, *kinds):
        usable = (token for token in self.history.tokens if not (token.is_private or token.is_lost))
        return self._pick([token for token in usable if token.kind in kinds])

    def _pick(self, items):
        """Mostly a recent one, so that clients collide."""
        return self.dice.choice(items[-RECENT:] if self._chance(0.7) else items) if items else None

    def _chance(self, probability):
        return self.dice.random() < probability


class Workload:
    def __init__(self, gateway, seed, steps=60):
        self.gateway, self.seed, self.steps = gateway, seed, steps
        self.histories, self._totals = [], {}  # a finished history is counted once
        self._numbers, self._earlier = itertools.count(), Report()
        self.has_failed = False  # known as each tenant finishes, so that a long run can end early
        self._alone, self._turns = Lock(), [Lock() for _ in range(TENANTS_AT_ONCE)]

    @property
    def operations(self):
        """Requests answered so far."""
        return sum(self._totals.get(id(each)) or _answered(each) for each in self.histories)

    def run(self, until):
        def serve_tenants(turn):
            while not until():
                with self._alone:  # a fault that is waiting goes first
                    turn.acquire()
                try:
                    self._serve_tenant()
                finally:
                    turn.release()

        in_parallel(serve_tenants, self._turns)

    def check(self):
        """Wait for every sweep to end by itself, and judge all that happened."""
        return sum((judge(self.gateway, history) for history in self.histories), self._earlier)

    def lose_commits(self, copy_of_the_database):
        """A tenant works, on both sides of a backup, and goes on when that has been restored.

        The other tenants pause, so that it is known exactly which requests the backup holds.
        """
        with self._alone, ExitStack() as stack:
            for turn in self._turns:
                stack.enter_context(turn)
            tenant, clients = self._new_tenant()
            self._let_work(clients)
            go_back, backed_up_at = copy_of_the_database(), time.monotonic()
            self._let_work(clients)
            self._earlier.violations += check(tenant.history).violations
            tenant.history.go_back_to(backed_up_at)
            with ThreadPoolExecutor(1) as pool:
                going_back = pool.submit(go_back)
                while not going_back.done():  # so that the very first answers are judged too
                    tenant.verify(random.choice(tenant.history.tokens))
            going_back.result()
            _verify_all(tenant)
            for dead in tenant.dead_secrets:
                tenant.try_dead_secret(*dead)
            self._let_work(clients)
            _verify_all(tenant)
        self._finish(tenant.history)

    def _new_tenant(self):
        tenant, number = Tenant(self.gateway), next(self._numbers)
        self.histories.append(tenant.history)
        seeds = [f"{self.seed}/{number}/{n}" for n in range(CLIENTS_PER_TENANT)]
        return tenant, [Client(tenant, seed) for seed in seeds]

    def _let_work(self, clients):
        in_parallel(lambda client: client.run(self.steps // 3), clients)

    def _serve_tenant(self):
        tenant, clients = self._new_tenant()
        in_parallel(lambda client: client.run(self.steps), clients)
        for end_user in {block.selectors["end_user"] for block in tenant.history.of("block")}:
            tenant.set_block("unblock", end_user)
        # With its clients gone, what a last revocation has to count can be known exactly.
        _verify_all(tenant)
        tenant.take_census()
        tenant.revoke_in_bulk(cascade=True, developer=tenant.developer)
        for token in tenant.history.tokens[-RECENT:]:
            tenant.verify(token)
        self._finish(tenant.history)

    def _finish(self, history):
        self._totals[id(history)] = _answered(history)
        if self._earlier.violations or check(history).violations:
            self.has_failed = True


def _answered(history):
    return sum(event.outcome != Outcome.UNKNOWN for event in history.events)


def _verify_all(tenant):
    for token in tenant.history.tokens:
        wait_for(lambda t=token: tenant.verify(t).outcome != Outcome.UNKNOWN, "a verdict")


def run_workload(gateway, operations, seed):
    """Without faults."""
    workload = Workload(gateway, seed, steps=30)
    workload.run(until=lambda: workload.operations >= operations)
    return workload.check()


def judge(gateway, history):
    made = [event for event in history.of("bulk") if event.happened]
    counts = {revocation: gateway.swept(revocation)["counts"] for revocation in made}
    return check(history, None if history.has_gone_back else counts)


def in_parallel(function, items):
    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(function, items))
