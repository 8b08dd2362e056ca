"""Streams that are unpacked as they are read, never more than a piece at a time."""

import bz2
import lzma
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from tokens.leaks import formats

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PIECE = 256 * 1024
MOST_MEMORY = 128 * 1024 * 1024  # for a decompressor's window; zstd has this limit by itself
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError)


class Stream:
    """Reads of any size from pieces of any size."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._waiting = pieces, bytearray()

    def peek(self, size: int) -> bytes:
        while len(self._waiting) < size and (piece := next(self._pieces, None)) is not None:
            self._waiting += piece
        return bytes(self._waiting[:size])

    def read(self, size: int) -> bytes:
        """Fewer bytes only at the end."""
        content = self.peek(size)
        del self._waiting[:size]
        return content

    def put_back(self, content: bytes) -> None:
        self._waiting[:0] = content

    def skip_zeros(self) -> None:
        while (piece := self.read(PIECE if self.peek(1) == b"\0" else 0)) and not self._keep(piece):
            pass

    def _keep(self, piece: bytes) -> bool:
        self.put_back(rest := piece.lstrip(b"\0"))
        return bool(rest)


class _Inflater:
    """zlib, with the interface of the others."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(32 + zlib.MAX_WBITS)  # with either header
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        plain = self._zlib.decompress(self._zlib.unconsumed_tail + data, most)
        self.needs_input = len(plain) < most
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        return plain


DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "gzip": _Inflater,
    "zlib": _Inflater,
    "bzip2": bz2.BZ2Decompressor,
    "xz": lambda: lzma.LZMADecompressor(memlimit=MOST_MEMORY),
    "zstd": zstd.ZstdDecompressor,
}


def decompressed(source: Stream, name: str) -> Iterator[bytes]:
    """Of one stream or several in a row. What follows them stays in `source`.

    The standard library's readers pass over that without a word.
    """
    while formats.format_of(source.peek(formats.HEAD)) == name:
        decompressor = DECOMPRESSORS[name]()
        while not decompressor.eof:
            packed = source.read(16 * 1024) if decompressor.needs_input else b""
            if decompressor.needs_input and not packed:
                raise EOFError("it is cut short")
            yield decompressor.decompress(packed, PIECE)
        source.put_back(decompressor.unused_data)
        source.skip_zeros()
