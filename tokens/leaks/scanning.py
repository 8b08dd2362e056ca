"""Looking up every candidate in a text by its digest."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import IO

from tokens.leaks import candidates
from tokens.lib.credentials import redact
from tokens.models import ApiKey, Developer, Key, Token
from tokens.queries import leaks


@dataclass(frozen=True)
class Finding:
    record: Token | Key | ApiKey  # a key stands for its client secret
    source: str
    line: int | None  # unknown where the text held it encoded

    @property
    def kind(self) -> str:
        if isinstance(self.record, Token):
            return self.record.kind
        return "client_secret" if isinstance(self.record, Key) else "api_key"

    @property
    def developer(self) -> Developer | None:
        if isinstance(self.record, Token):
            owner: Developer = self.record.developer
            return owner
        return self.record.app.developer if isinstance(self.record, Key) else None

    def as_json(self) -> dict[str, object]:
        app, end_user = (getattr(self.record, name, None) for name in ("app", "end_user"))
        return {
            "kind": self.kind,
            "id": self.record.public_id,
            "app": app and app.public_id,
            "app_name": app and app.name,
            "developer_email": self.developer and self.developer.email,
            "end_user": end_user and end_user.external_id,
            "file": self.source,
            "line": self.line,
        }


@dataclass
class Scan:
    """What could still be used, now or after an undo or an approval of its app."""

    findings: list[Finding] = field(default_factory=list)
    harmless: int = 0  # ours, but expired or revoked for good
    compressed: list[str] = field(default_factory=list)  # files in which anything may be hidden
    _seen: set[bytes] = field(default_factory=set)

    def read(self, source: str, file: IO[bytes]) -> None:
        for number, (first_line, text) in enumerate(candidates.blocks(file)):
            if number == 0 and candidates.is_compressed(text):
                self.compressed.append(redact(source))
            words = {hashlib.sha256(word).digest(): word for word in candidates.words_in(text)}
            ours = set(leaks.known_digests(words)) - self._seen
            self._seen |= ours
            usable = leaks.usable_credentials(ours)
            self.harmless += len(ours) - len({digest for digest, _ in usable})
            line, counted_to = first_line, 0
            places = [(text.find(words[digest]), record) for digest, record in usable]
            for at, record in sorted(places, key=lambda place: place[0]):
                if at >= 0:
                    line, counted_to = line + text.count(b"\n", counted_to, at), at
                self.findings.append(Finding(record, redact(source), line if at >= 0 else None))

    @property
    def records(self) -> list[Token | Key | ApiKey]:
        return [finding.record for finding in self.findings]

    @property
    def warning(self) -> str:
        """Without it, "nothing found" would pass for "nothing there"."""
        if not self.compressed:
            return ""
        first, *rest = self.compressed
        which = f"{first} and {len(rest):,} more are" if rest else f"{first} is"
        return f"{which} compressed, and a scan cannot see inside. Unpack and scan again."

    def as_json(self) -> dict[str, object]:
        findings = [finding.as_json() for finding in self.findings]
        return {"findings": findings, "harmless": self.harmless, "compressed": self.compressed}


def scan(files: Iterable[tuple[str, IO[bytes]]]) -> Scan:
    result = Scan()
    for source, file in files:
        result.read(source, file)
    return result
