"""Everything in a text that could be a credential. Imported ones have no prefix to go by."""

import binascii
import re
from collections.abc import Iterator
from typing import IO
from urllib.parse import unquote_to_bytes

from tokens.lib import credentials

BLOCK = 1024 * 1024
SHORTEST = 8
LAYERS = 3  # of encoding, such as a URL in a URL in JSON

# Each alphabet lies within the one before, since a credential's neighbours may be in any of them.
_RUNS = [
    re.compile(run)
    for run in (
        rb"[!#-&(-+\--;?-\[\]-_a-~]{8,}=*",  # all but quotes, space and , < = > \
        rb"[\w!#$%*+./@^~-]{8,}=*",  # nor brackets and & : ; ? |
        # Parts of a word count from 16 characters, or every id and time would yield several.
        rb"[\w~+/-][\w.~+/-]{14,}[\w~+/-]=*",  # a dot at either end belongs to the sentence
        rb"[\w~-][\w.~-]{14,}[\w~-]",
        rb"[\w-]{16,}",
        rb"[A-Za-z0-9]{16,}",
    )
]
_OURS = re.compile(rb"rsc_[a-z]{2}_[A-Za-z0-9]{%d}" % credentials.RANDOM_LENGTH)
_BASE64 = re.compile(rb"[A-Za-z0-9+/]{12,}=*")
_IN_A_URL = re.compile(rb"[\w.~+/%!*-]{8,}")
_COLOUR = re.compile(rb"\x1b\[[0-9;]{0,20}m")
_ESCAPE = re.compile(rb"\\\\{0,7}(?:(?:u00|x)([0-9A-Fa-f]{2})|(/)|[nrt])")
_NUL_BETWEEN_WORDS = re.compile(rb"\0(?<=[^\0]{2}\0)(?=[^\0]{2})")
# The starts of gzip, zip, bzip2, xz, zstd, 7z, and Git's packs and objects, less their NULs.
_COMPRESSED = re.compile(
    rb"\x1f\x8b|PK\x03\x04|BZh\d1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|PACK\x02|x[\x01\x9c\xda]"
)
_BACKSLASH, _PERCENT = b"\\%"  # as numbers, which `in` finds several times faster


def blocks(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """The text in pieces, each with the number of its first line. Any credential is in one."""
    line, tail = 1, b""
    while read := file.read(BLOCK):
        # Dropping the other NULs makes ASCII of UTF-16.
        text = tail + _NUL_BETWEEN_WORDS.sub(b" ", read).replace(b"\0", b"")
        near_end = max(len(text) - credentials.MAX_LENGTH, 0)
        cut = max(text.rfind(mark, near_end) for mark in (b"\n", b'"')) + 1
        # With no safe place to cut, the end is read twice.
        yield line, text[:cut] if cut else text
        line += text.count(b"\n", 0, cut or near_end)
        tail = text[cut or near_end :]
    yield line, tail


def is_compressed(first_block: bytes) -> bool:
    return _COMPRESSED.match(first_block) is not None


def words_in(text: bytes) -> set[bytes]:
    """Those that stand in it, and those that it holds encoded."""
    words: set[bytes] = set()
    decoded: set[bytes] = set()  # each may be a whole secret, whatever its characters
    for _ in range(1 + LAYERS):
        text = _COLOUR.sub(b" ", text)
        fresh = _runs_in(text) - words
        words |= fresh | decoded
        decoded = {*_unescaped(text), *_unquoted(fresh), *_from_base64(fresh)}
        text = b" ".join(decoded)
    return {word for word in words if SHORTEST <= len(word) <= credentials.MAX_LENGTH}


def _runs_in(text: bytes) -> set[bytes]:
    words = set(_OURS.findall(text))
    for run in _RUNS:
        found = set(run.findall(text))
        words |= found
        text = b" ".join([word for word in found if not word.isalnum()])
    return words


def _unescaped(text: bytes) -> list[bytes]:
    """Escapes as JSON and web servers' logs write them."""
    if not _ESCAPE.search(text):
        return []
    escaped = b" ".join({piece for piece in text.split() if _BACKSLASH in piece})
    meant, count = _ESCAPE.subn(_meaning, escaped)
    return [meant] if count else []


def _meaning(escape: re.Match[bytes]) -> bytes:
    return binascii.a2b_hex(escape[1]) if escape[1] else escape[2] or b" "


def _unquoted(words: set[bytes]) -> Iterator[bytes]:
    quoted = b" ".join([word for word in words if _PERCENT in word])
    return (unquote_to_bytes(word) for word in set(_IN_A_URL.findall(quoted)) if _PERCENT in word)


def _from_base64(words: set[bytes]) -> Iterator[bytes]:
    """Basic credentials, a body in a HAR file, a Kubernetes secret: whatever decodes to text."""
    for padded in filter(_BASE64.fullmatch, words):
        word = padded.rstrip(b"=")
        if len(word) % 4 != 1 and (plain := binascii.a2b_base64(word + b"==")).isascii():
            yield plain
            yield plain.partition(b":")[2]
