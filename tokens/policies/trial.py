"""Trying a request on a revision: every step is recorded, and nothing is kept."""

import re
from dataclasses import dataclass
from urllib.parse import quote_plus

from django.db import transaction

from tokens.actions.usage import counting
from tokens.errors import InvalidInput
from tokens.lib import credentials
from tokens.models import Revision
from tokens.policies.context import Context
from tokens.policies.deployment import route
from tokens.policies.engine import Event, Run
from tokens.policies.faults import Fault
from tokens.policies.messages import Message
from tokens.policies.values import HashedSecret, as_text
from tokens.roles import Actor, Permission

MASK = "••••••"
SHORTEST_SECRET = 4  # masking a shorter text everywhere would hide half of the trace
_SECRET_NAME = re.compile(
    r"^private\.|(token|secret|password|passwd|assertion|jwt|authorization|cookie|api.?key)$"
    r"|(?<!status\.)(?<![a-z])code$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Traced:
    stage: str
    name: str
    condition: str
    outcome: str
    variables: dict[str, str]  # those that it set


@dataclass(frozen=True)
class Trial:
    steps: list[Traced]
    status: int
    headers: dict[str, str]
    body: str


def try_request(actor: Actor, revision: Revision, request: Message) -> Trial:
    actor.require(Permission.ADMINISTER)
    try:
        endpoint, context = route(request, [(revision.proxy, revision)], {"client.ip": "127.0.0.1"})
    except Fault:
        message = f"The path must start with {' or '.join(revision.base_paths)}."
        raise InvalidInput("invalid", message, field="path") from None
    context.is_trial = True
    for kind in ("header", "queryparam", "formparam"):
        _note_secrets(context, request.fields(kind).pairs)
    changes: list[tuple[Event, dict[str, object]]] = []
    seen: dict[str, object] = {}

    def observe(event: Event) -> None:
        changed = {k: v for k, v in context.variables.items() if k not in seen or seen[k] != v}
        changes.append((event, changed))
        seen.update(changed)

    observe(Event("Start", endpoint.name, "", "matched"))
    with transaction.atomic(), counting.not_counted():
        reply = Run(endpoint, context, observe).answer()
        transaction.set_rollback(True)
    for _, changed in changes:
        _note_secrets(context, [(name, as_text(value)) for name, value in changed.items()])
    hidden = {form for value in context.secrets for form in (value, quote_plus(value))}
    longest_first = sorted((s for s in hidden if len(s) >= SHORTEST_SECRET), key=len, reverse=True)

    def mask(value: object, name: str = "") -> str:
        if isinstance(value, HashedSecret) or _SECRET_NAME.search(name):
            return MASK
        text = context.without_stand_ins(as_text(value))
        for secret in longest_first:
            text = text.replace(secret, MASK)
        return credentials.redact(text)

    steps = [
        Traced(stage, name, mask(condition), outcome, {k: mask(v, k) for k, v in changed.items()})
        for (stage, name, condition, outcome), changed in changes
    ]
    headers = {name: mask(value, name) for name, value in reply.headers.pairs}
    return Trial(steps, reply.status, headers, mask(reply.content))


def _note_secrets(context: Context, pairs: list[tuple[str, str]]) -> None:
    for name, value in pairs:
        if _SECRET_NAME.search(name):
            context.secrets |= {value, value.rpartition(" ")[2]}
