"""What a scan could not read. Without it, "found nothing" would pass for "nothing there"."""

from dataclasses import dataclass
from enum import StrEnum


class Cause(StrEnum):
    COMPRESSED = "compressed"
    ENCRYPTED = "encrypted"
    DAMAGED = "damaged"
    TOO_DEEP = "too_deep"
    TOO_LARGE = "too_large"
    UNREADABLE = "unreadable"
    SKIPPED = "skipped"


_EXPLANATIONS = {
    Cause.COMPRESSED: "It is compressed in a way that a scan cannot open{}. Unpack it first.",
    Cause.ENCRYPTED: "It is encrypted{}, or a part of it is. Decrypt it first.",
    Cause.DAMAGED: "It is damaged{}, so only a part of it was read.",
    Cause.TOO_DEEP: "It is nested too deep{}. Unpack it first.",
    Cause.TOO_LARGE: "It unpacks to too much{}, so the rest was not read. Unpack it first.",
    Cause.UNREADABLE: "It cannot be read{}.",
    Cause.SKIPPED: "It was skipped{}.",
}


@dataclass(frozen=True)
class Unread:
    file: str
    cause: Cause
    detail: str = ""

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self.cause].format(f" ({self.detail})" if self.detail else "")

    def as_json(self) -> dict[str, str]:
        return {"file": self.file, "reason": self.cause, "detail": self.explanation}
