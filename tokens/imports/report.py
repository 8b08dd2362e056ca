"""What an import did, or would do."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tokens.actions.importing.imports import printable
from tokens.errors import Refusal

KINDS = ("developers", "products", "apps", "keys", "tokens")
MAX_ERRORS = 50_000
MAX_WARNINGS = 200


class Place(NamedTuple):
    file: str
    line: int


@dataclass
class Report:
    created: Counter[str] = field(default_factory=Counter)
    unchanged: Counter[str] = field(default_factory=Counter)
    deleted_tokens: int = 0  # in the files, but deleted here, and so left out
    errors: list[dict[str, Any]] = field(default_factory=list)
    error_count: int = 0
    warnings: dict[str, None] = field(default_factory=dict)

    def refuse(self, place: Place, refusal: Refusal) -> None:
        self.error_count += 1
        if len(self.errors) < MAX_ERRORS:
            name, cause = printable(refusal.field or "")[:64], printable(refusal.message)
            where = {"file": printable(place.file), "line": place.line}
            self.errors.append(where | {"field": name, "cause": cause})

    @contextmanager
    def attempt(self, place: Place) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.refuse(place, refusal)

    def warn(self, file: str, text: str) -> None:
        if len(self.warnings) < MAX_WARNINGS:
            self.warnings[printable(f"{file}: {text}")] = None
        elif printable(f"{file}: {text}") not in self.warnings:
            self.warnings["There are more warnings. Import fewer files at once to see them."] = None

    def as_json(self) -> dict[str, Any]:
        return {
            "created": {kind: self.created[kind] for kind in KINDS},
            "unchanged": {kind: self.unchanged[kind] for kind in KINDS},
            "deleted_tokens": self.deleted_tokens,
            "error_count": self.error_count,
            "errors": sorted(self.errors, key=lambda error: (error["file"], error["line"])),
            "warnings": list(self.warnings),
        }
