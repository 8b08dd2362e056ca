"""What clients asked and were told. Every time is read from the one clock of this process."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

RETRY_SECONDS = 60


class Outcome(StrEnum):
    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"  # no reply, or a 503: it may take effect at any later time, or never
    UNEXPECTED = "unexpected"  # a reply that the contract does not allow


@dataclass(eq=False)
class Event:
    """One request. It took effect, if at all, at some moment from `start` to `end`."""

    # issue, exchange, retry, verify, revoke, approve, bulk, undo, block, unblock, census, or a use
    # of a dead secret
    action: str
    start: float
    end: float = math.inf
    outcome: Outcome = Outcome.UNKNOWN
    token: "Token | None" = None
    cascade: bool = False
    selectors: dict = field(default_factory=dict)
    before: "Event | None" = None  # the issue whose time is a bulk revocation's cut-off
    undoes: "Event | None" = None
    request: str = ""
    reply: object = None

    @property
    def happened(self):
        return self.outcome == Outcome.YES

    @property
    def may_have_happened(self):
        return self.outcome != Outcome.NO

    def precedes(self, other):
        return self.end < other.start

    def may_precede(self, other):
        return not other.precedes(self)

    def __str__(self):
        times = f"{self.start:.4f} to {self.end:.4f}"
        return f"[{times}] {self.action} {self.request} -> {self.outcome} {self.reply or ''}"


@dataclass(eq=False)
class Token:
    value: str
    kind: str  # access, refresh or code
    owners: dict  # by the name of the selector
    minted: Event
    parent: "Token | None" = None  # the refresh token or code that was spent for it
    partner: "Token | None" = None
    is_foreign: bool = False  # another issuer's
    is_private: bool = False  # only the client that got it uses it
    is_lost: bool = False  # the database has gone back to before it knew of it

    @property
    def lineage(self):
        """Itself, then its ancestors."""
        return [self, *(self.parent.lineage if self.parent else [])]

    @property
    def grant(self):
        """The request that began its grant."""
        return self.lineage[-1].minted


@dataclass
class History:
    """All that concerns one developer. No request reaches the tokens of another history."""

    events: list = field(default_factory=list)
    tokens: list = field(default_factory=list)
    has_gone_back: bool = False

    def of(self, *actions):
        return [event for event in self.events if event.action in actions]

    def go_back_to(self, moment):
        """A restore loses the tokens that came since, and that others were spent. Nothing else."""
        seen = {e.token for e in self.events if e.end < moment and e.action == "verify"}
        for token in self.tokens:
            token.is_lost = token not in seen if token.is_foreign else token.minted.end > moment
        for event in self.of("exchange", "retry"):
            if event.end > moment and event.happened:
                event.outcome = Outcome.UNKNOWN
        self.events = [e for e in self.events if e.action != "verify" and e.outcome != Outcome.NO]
        self.has_gone_back = True
