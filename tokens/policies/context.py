"""One request on its way through a proxy: its messages and its variables."""

import hmac
import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC

from tokens.actions.usage import admitting
from tokens.db import clock
from tokens.lib import credentials
from tokens.lib.timestamps import to_milliseconds
from tokens.models import Key, Rejection
from tokens.policies.messages import Message
from tokens.policies.template_functions import java_time
from tokens.policies.values import HashedSecret, as_text
from tokens.queries import clients

STAND_IN_LENGTH = 48


@dataclass
class Context:
    request: Message
    variables: dict[str, object]
    response: Message = field(default_factory=Message)
    error: Message | None = None
    responding: bool = False
    address: str = ""  # the caller's. Unlike the variable client.ip, no step can change it.
    # Every credential that a step has handled, so that a trace can mask it wherever it turns up.
    secrets: set[str] = field(default_factory=set)
    prefix: str = ""  # what stands before the base path in the caller's URL
    is_trial: bool = False
    # Headers for the reply, whatever later steps or faults make of it.
    closing_headers: dict[str, str] = field(default_factory=dict)
    _stand_ins: dict[int, HashedSecret] = field(default_factory=dict)
    _clients: dict[str, tuple[Key | None, Rejection | None]] = field(default_factory=dict)
    _admitted: dict[int, str | None] = field(default_factory=dict)

    def find_client(self, client_id: str) -> tuple[Key | None, Rejection | None]:
        """Once a request, so that the step that issues knows the secret that another checked."""
        if client_id not in self._clients:
            self._clients[client_id] = clients.find_client(client_id)
        return self._clients[client_id]

    def admit_client(self, key: Key, rejection: str | None) -> str | None:
        """Why it is refused, if it is. It counts once, however many steps check it."""
        if key.pk not in self._admitted:
            limits = json.dumps(key.app.allowed_networks) if self.address else admitting.ANYWHERE
            self._admitted[key.pk] = admitting.admit_client(key.pk, rejection, limits, self.address)
        return self._admitted[key.pk]

    def client_secret(self, key: Key) -> HashedSecret:
        new = HashedSecret(tuple(key.secret_digests), credentials.random_text(STAND_IN_LENGTH))
        return self._stand_ins.setdefault(key.pk, new)

    def stands_for_secret(self, text: str, key: Key) -> bool:
        """Whether an earlier step of this request read the key's secret, and got this text."""
        read = self._stand_ins.get(key.pk)
        return bool(
            read and read.digests and hmac.compare_digest(str(read).encode(), text.encode())
        )

    def without_stand_ins(self, text: str) -> str:
        for secret in self._stand_ins.values():
            text = text.replace(secret.stand_in, "")
        return text

    def get(self, name: str) -> object:
        if name in self.variables:
            value = self.variables[name]
            return next((s for s in self._stand_ins.values() if s.stand_in == value), value)
        if name.startswith("system."):
            return _system_variable(name)
        if message := self.message(name):
            return message
        holder, rest = self._split(name)
        return holder.get(rest) if holder else None

    def get_for_condition(self, name: str) -> object:
        """A link needs the prefix under which we serve. A condition was written without it."""
        value = self.get(name)
        return as_text(value).removeprefix(self.prefix) if name == "proxy.basepath" else value

    def text(self, name: str) -> str:
        return as_text(self.get(name))

    def set(self, name: str, value: object) -> None:
        holder, rest = self._split(name)
        if not (holder and holder.set(rest, as_text(value))):
            self.variables[name] = value

    def remove(self, name: str) -> None:
        holder, rest = self._split(name)
        kind, _, key = rest.partition(".")
        if holder and kind in {"header", "queryparam", "formparam"}:
            fields = holder.fields(kind)
            fields.remove(key)
            holder.store(kind, fields)
        self.variables.pop(name, None)

    def update(self, prefix: str, values: Mapping[str, object]) -> None:
        self.variables |= {prefix + k: v for k, v in values.items() if v is not None}

    def secret(self, value: str) -> str:
        self.secrets.add(value)
        return value

    def message(self, name: str) -> Message | None:
        if slot := self._slot(name):
            found: Message | None = getattr(self, slot)
            return found
        held = self.variables.get(name)
        return held if isinstance(held, Message) else None

    def put_message(self, name: str, message: Message) -> None:
        if slot := self._slot(name):
            setattr(self, slot, message)
        else:
            self.variables[name] = message

    def _slot(self, name: str) -> str | None:
        """After a fault, the error is the message and the response."""
        response = "error" if self.error else "response"
        current = response if self.error or self.responding else "request"
        slots = {"request": "request", "response": response, "error": "error", "message": current}
        return slots.get(name)

    def _split(self, name: str) -> tuple[Message | None, str]:
        parts = name.split(".")
        for at in range(1, len(parts)):
            if message := self.message(".".join(parts[:at])):
                return message, ".".join(parts[at:])
        return None, ""


def _system_variable(name: str) -> object:
    if name == "system.uuid":
        return str(uuid.uuid4())
    now = clock.now()  # the store's, so that it is never in the future of a revocation
    parts = ["year", "month", "day", "hour", "minute", "second"]
    return {
        "system.timestamp": to_milliseconds(now),
        "system.time": java_time("EEE, d MMM yyyy HH:mm:ss z", now.astimezone(UTC)),
        "system.time.millisecond": now.microsecond // 1000,
        "system.time.dayofweek": now.isoweekday(),
        "system.time.zone": "UTC",
        **{f"system.time.{part}": getattr(now, part) for part in parts},
    }.get(name)
