from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

import orjson

from tokens.actions import audit
from tokens.lib.timestamps import from_microseconds, to_iso
from tokens.models import JournalEntry
from tokens.roles import Actor, EntryPoint, Role

Outcome = JournalEntry.Outcome


@dataclass(frozen=True)
class Entry:
    """A line of the journal, as it is read to be replayed."""

    id: str
    kind: str
    at: datetime
    actor: Actor
    setting: str
    change: dict[str, Any]
    last_ids: dict[str, int]

    @classmethod
    def of(cls, line: bytes) -> Self:
        """It raises ValueError, LookupError or TypeError for a damaged line."""
        read = orjson.loads(line)
        actor = Actor.with_role(read["actor"], EntryPoint(read["door"]), Role.ADMIN)
        at = from_microseconds(read["at"])
        last_ids = {table: int(last) for table, last in dict(read["last_ids"]).items()}
        return cls(read["id"], read["kind"], at, actor, read["setting"], read["change"], last_ids)

    @property
    def reason(self) -> str:
        return f"Replayed from the journal. It was first done at {to_iso(self.at)}."

    @property
    def is_outdated(self) -> bool:
        """Whether the store already holds a later change of the same thing."""
        later = JournalEntry.objects.exclude(setting="").filter(at__gt=self.at)
        return later.filter(setting=self.setting).exists()

    def time(self, name: str) -> datetime | None:
        return from_microseconds(self.change[name]) if self.change[name] else None

    def audit(self, verb: str, subject: audit.Subject, **details: Any) -> None:
        """Under its first actor and time. Receivers hear of it, in case they had not yet."""
        audit.record(self.actor, verb, subject, reason=self.reason, at=self.at, **details)
