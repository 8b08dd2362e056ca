"""Looking up every candidate in a text by its digest."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from itertools import chain
from typing import NamedTuple

from django.utils import timezone

from tokens.issuers.adopting import Sighting, meet
from tokens.leaks.blocks import BLOCK
from tokens.leaks.folders import Opened
from tokens.leaks.reading import Block, Reader
from tokens.leaks.unread import Cause, Unread
from tokens.lib import jwts
from tokens.lib.credentials import redact
from tokens.lib.iterables import batched
from tokens.lib.read_ahead import read_ahead
from tokens.lib.timestamps import to_iso
from tokens.models import ApiKey, Developer, Key, Token
from tokens.queries import leaks
from tokens.queries.issuers import issuers
from tokens.queries.usage import attach_usage

JUDGED_AT_ONCE = 5000


class Seen(NamedTuple):
    word: bytes
    file: str
    line: int | None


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
        usage, since = (getattr(self.record, name, None) for name in ("usage", "usage_since"))
        return {
            "kind": self.kind,
            "id": self.record.public_id,
            "app": app and app.public_id,
            "app_name": app and app.name,
            "developer_email": self.developer and self.developer.email,
            "end_user": end_user and end_user.external_id,
            "file": self.source,
            "line": self.line,
            "usage": usage and usage.as_json(),
            "usage_since": since and to_iso(since),
        }


@dataclass
class Scan:
    """What could still be used, now or after an undo or an approval of its app."""

    findings: list[Finding] = field(default_factory=list)
    harmless: int = 0  # ours, but expired or revoked for good
    unread: list[Unread] = field(default_factory=list)
    _seen: dict[bytes, Seen] = field(default_factory=dict)  # ours, by their digests
    _issuers: set[str] = field(default_factory=lambda: {each.issuer for each in issuers()})
    _began_at: datetime = field(default_factory=timezone.now)

    @property
    def records(self) -> list[Token | Key | ApiKey]:
        return [finding.record for finding in self.findings]

    def as_json(self) -> dict[str, object]:
        return {
            "findings": [finding.as_json() for finding in self.findings],
            "harmless": self.harmless,
            "complete": not self.unread,
            "unread": [each.as_json() for each in self.unread],
            "compressed": [each.file for each in self.unread if each.cause == Cause.COMPRESSED],
        }

    def look_up(self, batch: list[Block], secrets: set[bytes]) -> None:
        if self._issuers:
            self._adopt_jwts_in(batch)
        offered = list(chain.from_iterable(block.words for block in batch))
        ours = leaks.known_digests(offered, secrets) - self._seen.keys()
        for block in batch if ours else ():
            words = {digest: block.words[digest] for digest in ours if digest in block.words}
            ours -= words.keys()
            lines = _lines_of(set(words.values()), block)
            for digest in sorted(words, key=lambda digest: lines[words[digest]] or 0):
                self._seen[digest] = Seen(words[digest], block.file, lines[words[digest]])

    def judge_what_was_seen(self) -> None:
        for digests in batched(self._seen, JUDGED_AT_ONCE):
            usable = dict(leaks.usable_credentials(set(digests)))
            self.harmless += len(digests) - len(usable)
            self.findings += [
                Finding(usable[digest], self._seen[digest].file, self._seen[digest].line)
                for digest in digests
                if digest in usable
            ]

    def _adopt_jwts_in(self, batch: list[Block]) -> None:
        """Each then stands among the block's words under the digest that the store has for it."""
        for block in batch:
            words = [word for word in block.words.values() if word.count(b".") == 2]
            values = [word.decode(errors="replace") for word in words if word.startswith(b"e")]
            theirs = [
                v for v in values if str(jwts.unverified_claims(v).get("iss")) in self._issuers
            ]
            for value, sighting in zip(theirs, meet(theirs) if theirs else [], strict=True):
                if sighting.digest:
                    block.words[sighting.digest] = value.encode()
                elif why := self._why_unchecked(sighting):
                    self.unread.append(Unread(block.file, Cause.SKIPPED, why))

    def _why_unchecked(self, sighting: Sighting) -> str | None:
        """It is refused now, but may pass in a moment."""
        issuer, refusal = sighting.issuer, sighting.refusal
        if not (issuer and refusal):
            return None
        if refusal.code == "not_yet_valid":
            return f"a JWT of {issuer} in it is not valid yet: revoke its end user or its app"
        has_fresh_keys = issuer.keys_fetched_at and issuer.keys_fetched_at >= self._began_at
        if sighting.wants_keys and (issuer.keys_error or not has_fresh_keys):
            return f"a JWT in it needs keys of {issuer} that could not be fetched: scan again"
        return None

    def hide_secrets_in_names(self) -> None:
        """A file may be named after a token, and its name is shown."""
        secrets = [seen.word.decode(errors="replace") for seen in self._seen.values()]

        @cache
        def shown(name: str) -> str:
            for secret in secrets:
                name = name.replace(secret, "[redacted]")
            return "".join(c if c.isprintable() else "\ufffd" for c in redact(name))

        self.findings = [replace(each, source=shown(each.source)) for each in self.findings]
        self.unread = [
            Unread(shown(each.file), each.cause, shown(each.detail)) for each in self.unread
        ]


def scan(files: Iterable[Opened]) -> Scan:
    result, reader, secrets = Scan(), Reader(), leaks.digests_of_secrets()
    for batch in read_ahead(_batches(reader.read(files))):
        result.look_up(batch, secrets)
    result.judge_what_was_seen()
    result.unread = [*reader.unread.values(), *dict.fromkeys(result.unread)]
    result.hide_secrets_in_names()
    attach_usage(result.records)
    return result


def _batches(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """So that ten thousand small files do not take a statement each."""
    batch, size = [], 0
    for block in blocks:
        batch.append(block)
        size += len(block.views[0])
        if size >= BLOCK:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _lines_of(words: set[bytes], block: Block) -> dict[bytes, int | None]:
    """None for a word that the text holds only encoded, or broken over lines."""
    lines: dict[bytes, int | None] = dict.fromkeys(words)
    for view in block.views:
        line, counted_to = block.first_line, 0
        for at, word in sorted((view.find(word), word) for word in words if lines[word] is None):
            if at >= 0:
                line, counted_to = line + view.count(b"\n", counted_to, at), at
                lines[word] = line
    return lines
