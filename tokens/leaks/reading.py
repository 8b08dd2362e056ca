"""From files to the digests of all that could be a credential. It does not use the database."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import NamedTuple

from tokens.leaks import archives, formats
from tokens.leaks.blocks import blocks
from tokens.leaks.candidates import LAYERS, candidates_in
from tokens.leaks.decoding import views
from tokens.leaks.folders import Opened
from tokens.leaks.unread import Cause, Unread


class Block(NamedTuple):
    file: str
    first_line: int
    views: list[bytes]
    words: dict[bytes, bytes]  # by their digests


class Reader:
    def __init__(self) -> None:
        self.unread: dict[tuple[str, Cause], Unread] = {}

    def read(self, files: Iterable[Opened]) -> Iterator[Block]:
        for opened in files:
            if isinstance(opened, Unread):
                self._note(opened.file, opened.cause, opened.detail)
                continue
            name, file = opened
            unpacker = archives.Unpacker(self._note)
            try:
                yield from self._read(unpacker, unpacker.open_given(name, file))
            except archives.ExpandsTooFar:
                limit = f"{archives.FREE_BYTES // 2**20} MiB and {archives.RATIO} times its size"
                self._note(name, Cause.TOO_LARGE, f"over {limit}")

    def _read(self, unpacker: archives.Unpacker, texts: archives.Texts) -> Iterator[Block]:
        for name, stream, depth in texts:
            previous = None
            for line, content in blocks(stream):
                if content == previous:
                    continue
                self._note_what_is_shut(name, content, is_first=previous is None)
                previous, readable = content, views(content)
                found = candidates_in(readable)
                if found.is_too_deep:
                    self._note(name, Cause.TOO_DEEP, f"{LAYERS} layers of encoding are undone")
                yield Block(name, line, readable, {sha256(w).digest(): w for w in found.words})
                for attempts in _grouped(found.files):
                    yield from self._read_the_best(unpacker, f"{name}!base64", attempts, depth)

    def _read_the_best(
        self, unpacker: archives.Unpacker, name: str, attempts: list[bytes], depth: int
    ) -> Iterator[Block]:
        """Wrongly joined lines give a damaged file. That counts only if no attempt is sound."""
        before, is_sound = self.unread, False
        damage: dict[tuple[str, Cause], Unread] = {}
        for content in attempts:
            self.unread = {}
            try:
                yield from self._read(unpacker, unpacker.open_embedded(name, content, depth))
            finally:
                left, self.unread = self.unread, before
            if any(cause == Cause.DAMAGED for _, cause in left):
                damage = damage or left
            else:
                before |= left
                is_sound = True
        before |= {} if is_sound else damage

    def _note_what_is_shut(self, name: str, content: bytes, *, is_first: bool) -> None:
        if formats.is_encrypted(content, is_first=is_first):
            self._note(name, Cause.ENCRYPTED, "")
        elif formats.has_compressed_data(content) and (name, Cause.DAMAGED) not in self.unread:
            self._note(name, Cause.COMPRESSED, "in the middle of the file")

    def _note(self, name: str, cause: Cause, detail: str) -> None:
        self.unread.setdefault((name, cause), Unread(name, cause, detail))


def _grouped(files: list[bytes]) -> Iterator[list[bytes]]:
    """Trying each way to join lines gives one file many times: whole, cut short, or garbled."""
    kept: list[bytes] = []
    for file in sorted(set(files), key=len, reverse=True):
        if not any(file[:-3] in longer for longer in kept[:8]):
            kept.append(file)
    by_start: dict[bytes, list[bytes]] = {}
    for file in kept:
        by_start.setdefault(file[:48], []).append(file)
    yield from by_start.values()
