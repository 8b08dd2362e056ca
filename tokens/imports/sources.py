"""The files of an import, as text in whatever encoding they were saved."""

import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO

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
_RUN = re.compile(rb"[\xc0-\xff]{4}")


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    open: Callable[[], IO[bytes]]
    found_in_folder: bool = False  # then it may be something else, such as a README

    def open_text(self) -> io.TextIOWrapper:
        """A byte that cannot be decoded is kept, so that its own row is refused."""
        return io.TextIOWrapper(self.open(), self._encoding, "surrogateescape", newline="")

    @cached_property
    def _encoding(self) -> str:
        with self.open() as file:
            block = file.read(BLOCK)
            for start, kind in NOT_TEXT.items():
                if block.startswith(start):
                    raise unrecognised(f"This is {kind}. Give the CSV or JSON files themselves.")
            if encoding := marked_encoding(block):
                return encoding
            return _unmarked_encoding(
                itertools.chain([block], iter(partial(file.read, BLOCK), b""))
            )


def _unmarked_encoding(blocks: Iterable[bytes]) -> str:
    """Western text has its accents far apart, where other code pages and UTF-8 have runs."""
    for block in blocks:
        if block.isascii():
            continue
        if _RUN.search(block) or not block.decode(errors="ignore").isascii():
            return "utf-8"
    return "cp1252"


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
