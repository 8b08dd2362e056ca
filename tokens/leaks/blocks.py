"""A text in blocks, so that memory does not grow with it. Any credential is whole in one."""

import re
from collections.abc import Iterator
from typing import Protocol

from tokens.leaks.decoding import views

BLOCK = 1024 * 1024
OVERLAP = 48 * 1024  # the longest credential, in base64 of UTF-16
LONGEST_BLOCK = 48 * BLOCK  # a mail attachment of 35 MB

# How gzip, zip, bzip2, xz and zstd begin in base64.
_ARCHIVE = re.compile(
    rb"(?:H4sI|UEsDB|Qlpo|/Td6WF|KLUv\\?/)[\w+/-]{16}"
    rb"(?:[\w+/-]++|(?:\r?\n|\\r\\n|\\n)[ \t]{0,40}+|\\/)*+"
)
_ARCHIVE_STARTS = (b"H4sI", b"UEsDB", b"Qlpo", b"/Td6WF", b"KLUv")


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def blocks(file: Readable) -> Iterator[tuple[int, bytes]]:
    """Each with the number of its first line. The end of one is also the start of the next."""
    line, tail = 1, b""
    while read := file.read(BLOCK):
        block = tail + read
        while len(block) < LONGEST_BLOCK and _ends_inside_an_archive(block):
            if not (read := file.read(min(len(block), LONGEST_BLOCK - len(block)))):
                break
            block += read
        yield line, block
        tail = block[-OVERLAP:]
        line += block.count(b"\n", 0, len(block) - len(tail))


def _ends_inside_an_archive(block: bytes) -> bool:
    """Unlike text, it cannot be read from the middle."""
    likely = (view for view in views(block) if any(start in view for start in _ARCHIVE_STARTS))
    return any(run.end() >= len(view) - 4 for view in likely for run in _ARCHIVE.finditer(view))
