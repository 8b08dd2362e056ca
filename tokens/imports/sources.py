"""The files of an import, as text in whatever encoding they were saved."""

import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, NamedTuple

from tokens.errors import InvalidInput, TooLarge
from tokens.lib.encodings import marked_encoding

MAX_BYTES = 1024 * 1024 * 1024
MAX_FILES = 200_000  # the migrate tool writes one for each record
BLOCK = 1024 * 1024
NOT_TEXT = {
    b"PK\x03\x04": "a zip or a workbook",
    b"\x1f\x8b": "gzip",
    b"\xd0\xcf\x11": "a workbook",
}
GUESSED = "cp1252"
_RUN = re.compile(rb"[\xc0-\xff]{4}")
# A word with an accent. A long run of ASCII is left out, in case it is a token.
_SAMPLE = re.compile(
    rb"(?<![\w.@-])(?:[\w.@-]{0,15}[\x80-\xff]){1,12}(?:[\w.@-]{1,15}(?![\w.@-]))?"
)


class Encoding(NamedTuple):
    name: str
    warning: str = ""


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    open: Callable[[], IO[bytes]]
    found_in_folder: bool = False  # then it may be something else, such as a README
    given_encoding: str = ""  # for a file that has no byte order mark and is not UTF-8

    def open_text(self) -> io.TextIOWrapper:
        """A byte that cannot be decoded is kept, so that its own row is refused."""
        return io.TextIOWrapper(self.open(), self.encoding.name, "surrogateescape", newline="")

    @cached_property
    def encoding(self) -> Encoding:
        with self.open() as file:
            block = file.read(BLOCK)
            for start, kind in NOT_TEXT.items():
                if block.startswith(start):
                    raise unrecognised(f"This is {kind}. Give the CSV or JSON files themselves.")
            if marked := marked_encoding(block):
                return Encoding(marked)
            rest = iter(lambda: file.read(BLOCK) + file.readline(BLOCK), b"")
            blocks = itertools.chain([block + file.readline(BLOCK)], rest)
            return _unmarked_encoding(blocks, self.given_encoding)


def _unmarked_encoding(blocks: Iterable[bytes], given: str) -> Encoding:
    """Read as UTF-8, a row in another encoding is refused. That is safer than any guess."""
    first, is_utf_8, may_be_western = b"", True, True
    for block in blocks:
        if not block.isascii():
            first = first or block
            decoded = block.decode(errors="ignore")
            is_utf_8 &= len(decoded.encode()) == len(block)
            # Western text has its accents far apart, where other code pages and UTF-8 have runs.
            may_be_western &= decoded.isascii() and not _RUN.search(block)
    if not first:
        return Encoding(given or "utf-8")
    if is_utf_8:
        overruled = given not in ("", "utf-8", "utf-8-sig")
        return Encoding("utf-8", f"It is valid UTF-8, and was read so, not as {given}." * overruled)
    if given or not may_be_western:
        return Encoding(given or "utf-8")
    words = _SAMPLE.findall(first)[:3] or re.findall(rb"[\x80-\xff]+", first)[:1]
    sample = ", ".join(f'"{word.decode(GUESSED, "replace")}"' for word in dict.fromkeys(words))
    return Encoding(
        GUESSED,
        f"It is not UTF-8, so its encoding was guessed: as Windows-1252 it reads {sample}. "
        "If that is wrong, revoking by those ids would miss. Name the encoding (--encoding), "
        "such as windows-1250 or mac-roman.",
    )


def unrecognised(cause: str) -> InvalidInput:
    return InvalidInput("unrecognised", cause)


def from_paths(paths: Iterable[Path]) -> list[Source]:
    try:
        sources = [source for path in paths for source in _under(path)]
    except OSError as error:
        raise InvalidInput("unreadable", f"{error.filename}: {error.strerror}.") from None
    check_size([source.size for source in sources])
    return sources


def check_size(sizes: list[int]) -> None:
    if not sizes:
        raise InvalidInput("required", "There is no file to import.", field="files")
    if sum(sizes) > MAX_BYTES or len(sizes) > MAX_FILES:
        limit = f"{MAX_BYTES:,} bytes in {MAX_FILES:,} files"
        raise TooLarge("too_large", f"One import takes at most {limit}. Split it.")


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _under(path: Path) -> Iterator[Source]:
    if not path.is_dir():
        size = path.stat().st_size
        if not path.is_file():
            raise InvalidInput("unreadable", f"{path} is not a plain file. It is read twice.")
        yield Source(str(path), size, partial(_open, path))
        return
    for file in sorted(path.rglob("*")):
        hidden = any(part.startswith((".", "__MACOSX")) for part in file.relative_to(path).parts)
        if file.is_file() and not hidden:
            yield Source(str(file), file.stat().st_size, partial(_open, file), True)
