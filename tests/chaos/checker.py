"""Holds a history to the rules."""

from collections import Counter
from dataclasses import dataclass, field

from tests.chaos.history import RETRY_SECONDS, Outcome
from tests.chaos.rules import Rules, may_cover

COUNT_NAMES = {"access": "access", "refresh": "refresh", "code": "codes"}


@dataclass
class Report:
    violations: list = field(default_factory=list)
    tally: Counter = field(default_factory=Counter)

    def fail(self, what, *evidence):
        self.violations.append("\n    ".join([what, *map(str, evidence)]))

    def __add__(self, other):
        return Report(self.violations + other.violations, self.tally + other.tally)

    def __str__(self):
        lines = [f"{number:>9,}  {name}" for name, number in sorted(self.tally.items())]
        return "\n".join([*self.violations[:10], *lines, f"{len(self.violations):>9,}  violations"])


def check(history, counts=None):
    """`counts` holds, for each bulk revocation, what its finished sweep reports."""
    report, rules = Report(), Rules(history)
    for event in history.events:
        if event.outcome == Outcome.UNKNOWN:
            report.tally["requests with an unknown outcome"] += 1
            continue
        report.tally["operations"] += 1
        report.tally[f"operations: {event.action}"] += 1
        if event.outcome == Outcome.UNEXPECTED:
            report.fail("unexpected reply", event)
        elif event.action in {"verify", "exchange"}:
            _check_use(report, rules, event)
        elif event.action == "retry":
            _check_retry(report, rules, event)
        elif event.action == "dead secret" and event.happened:
            report.fail("a dead secret was accepted", event)
        elif event.action == "approve":
            _check_approval(report, rules, event)
        elif event.action == "census":
            _check_census(report, history, event)
    for exchanges in rules.exchanges.values():
        if len(winners := [event for event in exchanges if event.happened]) > 1:
            report.fail("spent twice", *winners)
    for revocation, counted in (counts or {}).items():
        _check_counts(report, history, rules, revocation, counted)
    return report


def _check_use(report, rules, use):
    if cause := rules.sure_end(use.token, use):
        verdict = "had to be refused"
        if use.happened:
            report.fail("accepted after its end", use.token.minted, cause, use)
    elif rules.surely_active(use.token, use):
        verdict = "had to be accepted"
        if not use.happened:
            report.fail("refused without cause", use.token.minted, use)
    else:
        verdict = "could go either way"
    report.tally[
        f"{'verifications' if use.action == 'verify' else 'exchanges'} that {verdict}"
    ] += 1


def _check_retry(report, rules, retry):
    """It names the successor that it ends. Both must be good, but for the spending."""
    both = [retry.token.parent, retry.token]
    causes = [cause for token in both if (cause := rules.sure_revocation(token, retry))]
    if retry.happened and causes:
        report.fail("retried after its end", *causes, retry)
    is_prompt = retry.end - retry.token.minted.start < RETRY_SECONDS / 4
    if not retry.happened and is_prompt and all(rules.surely_unrevoked(t, retry) for t in both):
        report.fail("retry refused without cause", retry)


def _check_approval(report, rules, approval):
    if approval.happened and (spending := rules.sure_spending(approval.token, approval)):
        report.fail("approved after it was spent", spending, approval)
    if not approval.happened and not rules.may_be_spent(approval.token, approval):
        report.fail("approval refused without cause", approval)


def _unseen(history):
    """How many tokens of one kind may have been minted for replies that never came."""
    return sum(
        event.outcome == Outcome.UNKNOWN for event in history.of("issue", "exchange", "retry")
    )


def _check_census(report, history, census):
    """A census is taken while no client is at work, just after each token was verified."""
    verdicts = {e.token: e.happened for e in history.of("verify") if e.precedes(census)}
    for kind in COUNT_NAMES:
        known = [token for token in history.tokens if token.kind == kind and not token.is_foreign]
        reasons = [reason for listed, reason in census.reply if listed == kind]
        for what, seen, listed in [
            ("stored", len(known), len(reasons)),
            ("active", sum(verdicts[token] for token in known), reasons.count(None)),
        ]:
            if not seen <= listed <= seen + _unseen(history):
                report.fail(f"wrong census: {listed} of kind {kind} are {what}, not {seen}")


def _check_counts(report, history, rules, revocation, counted):
    """Exact after a census. Amid other requests, a count depends on when the sweep ran."""
    census = next((e for e in history.of("census") if e.precedes(revocation)), None)
    report.tally[f"sweeps whose counts were {'known exactly' if census else 'bounded'}"] += 1
    for kind, name in COUNT_NAMES.items():
        if census:
            unrevoked = [(kind, None), (kind, "partner_revoked")]
            least = most = sum(row in unrevoked for row in census.reply)
        else:
            tokens = [t for t in history.tokens if t.kind == kind and may_cover(revocation, t)]
            least = sum(rules.ended_only_by(revocation, token) for token in tokens)
            most = len(tokens) + _unseen(history)
        if not least <= counted[name] <= most:
            report.fail(f"wrong count: {counted[name]} {name}, not {least} to {most}", revocation)
