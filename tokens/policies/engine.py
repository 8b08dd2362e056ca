"""Running a request through an endpoint, in Apigee's order."""

from collections.abc import Callable
from typing import NamedTuple

from tokens.errors import Refusal
from tokens.policies.conditions import Condition
from tokens.policies.context import Context
from tokens.policies.endpoints import Endpoint, FaultRule, Step
from tokens.policies.faults import STEPS, Answered, Fault
from tokens.policies.messages import Message
from tokens.policies.policy import Policy


class Event(NamedTuple):
    stage: str
    name: str
    condition: str
    outcome: str


Observer = Callable[[Event], None]


class Run:
    def __init__(self, endpoint: Endpoint, context: Context, observe: Observer | None) -> None:
        self.endpoint, self.context = endpoint, context
        self.observe = observe or (lambda event: None)

    def answer(self) -> Message:
        try:
            reply = self._reply()
        except Answered as answered:
            reply = answered.reply
        for name, value in self.context.closing_headers.items():
            reply.headers.set(name, value)
        clean = self.context.without_stand_ins
        reply.content = clean(reply.content)
        reply.headers.pairs = [(name, clean(value)) for name, value in reply.headers.pairs]
        return reply

    def _reply(self) -> Message:
        try:
            self._flows()
        except Fault as fault:
            return fault.reply if fault.final else self._handle(fault)
        return self.context.response

    def _flows(self) -> None:
        pre, post = self.endpoint.pre_flow, self.endpoint.post_flow
        self.context.variables["current.flow.name"] = pre.name
        self._steps(f"{pre.name} request", pre.request)
        # Chosen only now: PreFlow may have set what the conditions read.
        matching = (f for f in self.endpoint.flows if self._holds("Flow", f.name, f.condition))
        later = [*filter(None, [next(matching, None)]), post]
        for flow in later:
            self.context.variables["current.flow.name"] = flow.name
            self._steps(f"{flow.name} request", flow.request)
        self.context.responding = True
        for flow in [pre, *later]:
            self.context.variables["current.flow.name"] = flow.name
            self._steps(f"{flow.name} response", flow.response)

    def _handle(self, fault: Fault) -> Message:
        self._enter_error_state(fault)
        default = self.endpoint.default_fault_rule
        try:
            handled = any(map(self._try_rule, reversed(self.endpoint.fault_rules)))
        except Fault as second:
            if second.final or second.name == "RaiseFault":
                return second.reply
            self._enter_error_state(second)
            handled = True
        try:
            if default and (default.always_enforced or not handled):
                self._try_rule(default)
        except Fault as last:
            return last.reply
        return self.context.error or fault.reply

    def _try_rule(self, rule: FaultRule) -> bool:
        matched = self._holds("FaultRule", rule.name, rule.condition)
        if matched:
            self._steps(f"FaultRule {rule.name}", rule.steps)
        return matched

    def _enter_error_state(self, fault: Fault) -> None:
        self.context.error = fault.reply
        self.context.update("", {"fault.name": fault.name, "error.message": fault.text})
        self.context.variables["is.error"] = True

    def _steps(self, stage: str, steps: list[Step]) -> None:
        for step in steps:
            policy = step.policy
            event = Event(stage, policy.name, step.condition.source, "ran")
            if not (policy.enabled and self._evaluate(step.condition)):
                self.observe(event._replace(outcome="skipped" if policy.enabled else "disabled"))
                continue
            try:
                self._run(policy)
            except Fault as fault:
                self._note(policy, fault)
                self.observe(event._replace(outcome=f"fault: {fault.name}"))
                if not policy.continues_on_error:
                    raise
            else:
                self.observe(event)

    def _run(self, policy: Policy) -> None:
        try:
            policy.run(self.context)
        except UnicodeError:
            raise Fault(500, f"{STEPS}InvalidParameter", "A value is not valid text") from None
        except Refusal as refusal:
            field = f"{refusal.field}: " if refusal.field else ""
            raise Fault(500, f"{STEPS}InvalidParameter", field + refusal.message) from None
        for prefix in policy.fault_prefixes:
            self.context.variables[f"{prefix}.{policy.name}.failed"] = False

    def _note(self, policy: Policy, fault: Fault) -> None:
        self.context.variables["fault.name"] = fault.name
        details = {"failed": True, "fault.name": fault.name, "fault.cause": fault.text}
        for prefix in policy.fault_prefixes:
            self.context.update(f"{prefix}.{policy.name}.", details)
        self.context.variables.update(dict.fromkeys(policy.fault_flags, True))

    def _holds(self, stage: str, name: str, condition: Condition) -> bool:
        holds = self._evaluate(condition)
        self.observe(Event(stage, name, condition.source, "matched" if holds else "not matched"))
        return holds

    def _evaluate(self, condition: Condition) -> bool:
        try:
            return condition.holds(self.context.get_for_condition)
        except ValueError as error:
            raise Fault(500, "messaging.runtime.ConditionEvaluationFailed", str(error)) from None
