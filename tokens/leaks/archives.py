"""Opening compressed files and archives, one inside the other, and saying what stays shut."""

import io
import re
import struct
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from copy import copy
from functools import partial
from typing import IO, Any

from tokens.leaks import formats
from tokens.leaks.streams import DAMAGE, DECOMPRESSORS, PIECE, Stream, decompressed
from tokens.leaks.unread import Cause
from tokens.lib.uploads import SealedSpool

DEEPEST = 12
FREE_BYTES = 256 * 1024 * 1024  # a file may unpack to this, and RATIO times its own size more
RATIO = 100
BYTES_FOR_A_MEMBER = 8 * 1024  # opening a member or reading a line takes time too
BYTES_FOR_A_LINE = 32
LARGEST_ZIP_DIRECTORY = 32 * 1024 * 1024
_ZIP_DAMAGE = (*DAMAGE, zipfile.BadZipFile, ValueError, NotImplementedError, struct.error)
# zipfile would unpack bzip2 without any limit, and does not know zstd and xz. We sniff them.
_ZIP_READ_AS_STORED = (zipfile.ZIP_BZIP2, 93, 95)

Texts = Iterator[tuple[str, Stream, int]]  # the name, the content and the depth of each


class ExpandsTooFar(Exception):
    pass


class Unpacker:
    """For one file that was given, and all that is in it."""

    def __init__(self, note_unread: Callable[[str, Cause, str], None]) -> None:
        self._note_unread, self._allowed = note_unread, FREE_BYTES

    def open_given(self, name: str, file: IO[bytes]) -> Texts:
        def pieces() -> Iterator[bytes]:
            for piece in iter(partial(file.read, PIECE), b""):
                self._allowed += RATIO * len(piece)
                yield piece

        return self._open(name, Stream(self._until_damaged(name, pieces())), 0)

    def open_embedded(self, name: str, content: bytes, depth: int) -> Texts:
        """It came from base64, which may have run on into the next word."""
        yield from self._open(name, self._stream(name, iter([content])), depth + 1)

    def _open(self, name: str, source: Stream, depth: int) -> Texts:
        """Each text must be read before the next is asked for."""
        while head := source.peek(formats.HEAD):
            kind = formats.format_of(head)
            if kind in formats.UNPACKED and depth >= DEEPEST:
                self._note_unread(name, Cause.TOO_DEEP, f"archives are opened {DEEPEST} deep")
                return
            if kind == "zip":
                yield from self._zip(name, source, depth + 1)
            elif kind == "tar":
                yield from self._tar(name, source, depth + 1)
            elif kind in DECOMPRESSORS:
                plain = self._stream(name, decompressed(source, kind))
                yield from self._open(name, plain, depth + 1)
            else:
                if kind or name.endswith(".br"):
                    self._note_unread(name, Cause.COMPRESSED, kind or "Brotli")
                yield name, source, depth

    def _tar(self, name: str, source: Stream, depth: int) -> Texts:
        """`tarfile.open` would hold a header of any size in memory, and stop at a bad one."""
        long_name = ""
        while header := source.read(tarfile.BLOCKSIZE):
            try:
                member = tarfile.TarInfo.frombuf(header, "utf-8", "replace")
            except tarfile.HeaderError:
                source.put_back(header)
                if formats.format_of(header) == "tar":
                    self._note_unread(name, Cause.DAMAGED, "a header of the tar is broken")
                    yield name, source, depth
                return  # what follows is looked at afresh
            inner = f"{name}!{long_name or member.name}"
            content = self._stream(inner, _exactly(source, member.size * (not member.isdir())))
            long_name = _long_name(member, content.peek(4096))
            yield name, Stream(iter([header])), depth  # a name may be a token
            yield from self._open(inner, content, depth)
            source.skip_zeros()

    def _zip(self, name: str, source: Stream, depth: int) -> Texts:
        """Its directory is at its end, so it waits in an encrypted file."""
        with closing(SealedSpool()) as spool:
            while piece := source.read(PIECE):
                spool.write(piece)
            try:
                archive = zipfile.ZipFile(_SmallReads(spool))
            except _ZIP_DAMAGE:
                self._note_unread(name, Cause.DAMAGED, "the zip's directory is missing or broken")
                spool.seek(0)
                yield name, Stream(iter(partial(spool.read, PIECE), b"")), depth
                return
            members = archive.infolist()
            if min((member.header_offset for member in members), default=0) > 0:
                self._note_unread(name, Cause.DAMAGED, "the zip's directory leaves out its start")
            labels = [archive.comment, *(m.filename.encode() + b" " + m.comment for m in members)]
            yield name, Stream(iter([b" \n ".join(labels)])), depth
            for member in members:
                inner = f"{name}!{member.filename}"
                if member.flag_bits & 1:
                    self._note_unread(inner, Cause.ENCRYPTED, "")
                else:
                    yield from self._open(
                        inner, self._stream(inner, _unzip(archive, member)), depth
                    )

    def _stream(self, name: str, pieces: Iterator[bytes]) -> Stream:
        def counted() -> Iterator[bytes]:
            self._spend(BYTES_FOR_A_MEMBER)
            for piece in pieces:
                self._spend(max(len(piece), BYTES_FOR_A_LINE * piece.count(b"\n")))
                yield piece

        return Stream(self._until_damaged(name, counted()))

    def _spend(self, size: int) -> None:
        self._allowed -= size
        if self._allowed < 0:
            raise ExpandsTooFar

    def _until_damaged(self, name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """What came before the damage is still scanned."""
        try:
            yield from pieces
        except _ZIP_DAMAGE as error:
            self._note_unread(name, Cause.DAMAGED, getattr(error, "strerror", None) or str(error))


class _SmallReads(io.BufferedReader):
    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > LARGEST_ZIP_DIRECTORY:
            raise ValueError("the directory is too large")
        return super().read(size)


def _exactly(source: Stream, size: int) -> Iterator[bytes]:
    while size > 0:
        if not (piece := source.read(min(size, PIECE))):
            raise EOFError("it is cut short")
        size -= len(piece)
        yield piece


def _long_name(member: tarfile.TarInfo, content: bytes) -> str:
    """That of the next member, if this one only describes it."""
    if member.type == tarfile.GNUTYPE_LONGNAME:
        return content.partition(b"\0")[0].decode(errors="replace")
    path = member.type == tarfile.XHDTYPE and re.search(rb"\d path=(.*)", content)
    return path[1].decode(errors="replace") if path else ""


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.compress_type in _ZIP_READ_AS_STORED:
        member = copy(member)
        member.compress_type, member.file_size = zipfile.ZIP_STORED, member.compress_size
        del member.CRC
    opened: Any = archive.open(member)
    with opened:
        # For LZMA, this bounds only what is read, and that may unpack 7,000-fold.
        size = 4096 if member.compress_type == zipfile.ZIP_LZMA else PIECE
        yield from iter(partial(opened.read1, size), b"")
