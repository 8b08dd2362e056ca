"""A ProxyEndpoint, compiled: its flows, their steps, and its fault rules."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from tokens.policies.conditions import Condition, compile_condition
from tokens.policies.elements import Element
from tokens.policies.leftovers import report_unread
from tokens.policies.policy import Policy
from tokens.policies.problems import Findings, Problem
from tokens.policies.values import Lookup

ALWAYS = compile_condition("")


@dataclass(frozen=True)
class Step:
    policy: Policy
    condition: Condition
    element: Element


@dataclass(frozen=True)
class Flow:
    name: str
    condition: Condition
    request: list[Step]
    response: list[Step]


@dataclass(frozen=True)
class FaultRule:
    name: str
    condition: Condition
    steps: list[Step]
    always_enforced: bool


@dataclass(frozen=True)
class Endpoint:
    name: str
    base_path: str
    pre_flow: Flow
    flows: list[Flow]
    post_flow: Flow
    fault_rules: list[FaultRule]
    default_fault_rule: FaultRule | None

    def slow_flow(self, lookup: Lookup) -> str | None:
        """The flow that this request seems bound for, if it may meet a slow step on the way."""
        flow = self.pre_flow
        with suppress(ValueError):
            flow = next((each for each in self.flows if each.condition.holds(lookup)), flow)
        flows = [self.pre_flow, flow, self.post_flow]
        rules = filter(None, [*self.fault_rules, self.default_fault_rule])
        lists = [each.request + each.response for each in flows] + [rule.steps for rule in rules]
        return flow.name if any(s.policy.may_be_slow for steps in lists for s in steps) else None


class EndpointCompiler:
    def __init__(
        self, find_policy: Callable[[Element], Policy], findings: Findings, *, reads_secrets: bool
    ) -> None:
        self.find_policy, self.findings = find_policy, findings
        self.compile_condition = partial(compile_condition, may_compare_secrets=reads_secrets)

    def compile(self, root: Element) -> Endpoint:
        if root.tag != "ProxyEndpoint":
            raise root.error(f"A file in proxies/ holds a <ProxyEndpoint>, not <{root.tag}>.")
        root.ignore("Description", "DisplayName")
        default = root.find("DefaultFaultRule")
        endpoint = Endpoint(
            name=root.get("name", "default"),
            pre_flow=self._flow(root.child("PreFlow")),
            flows=[self._flow(flow) for flow in root.child("Flows").all("Flow")],
            post_flow=self._flow(root.child("PostFlow")),
            fault_rules=[self._rule(rule) for rule in root.child("FaultRules").all("FaultRule")],
            default_fault_rule=self._rule(default) if default else None,
            base_path=_base_path(root.required("HTTPProxyConnection")),
        )
        late = self._flow(root.child("PostClientFlow"))
        for step in late.request + late.response:
            cause = f"The step {step.policy.name} is in PostClientFlow, which is not supported."
            self.findings.errors.append(step.element.problem(cause))
        for rule in root.all("RouteRule"):
            self._check_route(rule)
        report_unread(root, self.findings, guards=False, deciding=["Name"])
        self.findings.warnings += _unguarded_revocations(endpoint)
        return endpoint

    def _flow(self, element: Element) -> Flow:
        element.ignore("Description")
        return Flow(
            element.get("name", element.tag),
            self._condition(element) if element.tag == "Flow" else ALWAYS,
            self._steps(element.child("Request")),
            self._steps(element.child("Response")),
        )

    def _rule(self, element: Element) -> FaultRule:
        element.ignore("Description")
        always = element.tag == "DefaultFaultRule" and element.flag("AlwaysEnforce")
        name = element.get("name", element.tag)
        return FaultRule(name, self._condition(element), self._steps(element), always)

    def _steps(self, parent: Element) -> list[Step]:
        steps = []
        for element in parent.all("Step"):
            element.find("FaultRules")
            element.ignore("Description")
            condition = self._condition(element)
            with self.findings.attempt():
                steps.append(Step(self.find_policy(element.required("Name")), condition, element))
        return steps

    def _condition(self, parent: Element) -> Condition:
        with self.findings.attempt():
            return parent.child("Condition").compile(self.compile_condition)
        return ALWAYS  # it never runs: the bundle is refused

    def _check_route(self, rule: Element) -> None:
        name = rule.get("name")
        self._condition(rule)
        for target in rule.all("TargetEndpoint", "URL", "IntegrationEndpoint"):
            if target.text:
                to = "a URL" if target.tag == "URL" else f"the {target.tag} {target.text}"
                cause = f"The RouteRule {name} routes to {to}. Rescind forwards no request."
                self.findings.errors.append(target.problem(cause))


def _base_path(connection: Element) -> str:
    connection.ignore("VirtualHost", "Properties")
    element = connection.required("BasePath")
    path = "/" + element.text.strip("/")
    if len(path) > 255 or not re.fullmatch(r"/|(/(\*|[\w.~:@+=,-]+))+", path):
        raise element.error("A base path is segments such as /oauth/v1, of which some may be *.")
    return path


def _unguarded_revocations(endpoint: Endpoint) -> list[Problem]:
    pre, post = endpoint.pre_flow, endpoint.post_flow
    routes = [
        pre.request + flow.request + post.request + pre.response + flow.response + post.response
        for flow in [*endpoint.flows, Flow("", ALWAYS, [], [])]
    ]
    # A fault rule runs precisely when a check has failed.
    rules = filter(None, [*endpoint.fault_rules, endpoint.default_fault_rule])
    return [
        step.element.problem(
            f"{step.policy.name} revokes in bulk with no credential check before it, "
            "so anyone who can reach this proxy can revoke."
        )
        for steps in routes + [rule.steps for rule in rules]
        for at, step in enumerate(steps)
        if step.policy.revokes_in_bulk
        and step.policy.enabled
        and not any(_guards(earlier, step) for earlier in steps[:at])
    ]


def _guards(earlier: Step, step: Step) -> bool:
    policy = earlier.policy
    sure_to_run = policy.enabled and earlier.condition.source in {"", step.condition.source}
    return policy.checks_credentials and sure_to_run and not policy.continues_on_error
