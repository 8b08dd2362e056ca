"""What words hold in base64 or percent-encoding, and what bytes hold as UTF-16."""

import re
from binascii import a2b_base64
from collections.abc import Iterable
from urllib.parse import unquote_to_bytes

from tokens.leaks import formats
from tokens.leaks.words import long_words

SHORTEST_BASE64 = 11
# A longer one may have begun in an earlier block, or have a word glued to its start.
LONGEST_ALIGNED = 40
GZIP_IN_BASE64 = b"H4sI"

_IN_A_URL = re.compile(rb"[\w.~+/%!*-]{8,}")
_PERCENT = re.compile(rb"%[0-9A-Fa-f]{2}")
_AS_BASE64 = bytes(
    byte if re.match(rb"[A-Za-z0-9+/]", bytes([byte])) else {45: 43, 95: 47}.get(byte, 32)
    for byte in range(256)
)
_IS_TEXT = bytes(32 <= byte < 127 or byte in b"\0\t\n\r\x1b" for byte in range(256))
_TEXT = re.compile(b"\x01" * 8 + b"+")


def decode(words: bytes, parts: set[bytes]) -> tuple[set[bytes], list[bytes]]:
    """The texts and the files in `words`, which have spaces between them. `parts` are theirs."""
    texts: set[bytes] = set()
    if _PERCENT.search(words):
        encoded = b" ".join([word for word in words.split() if b"%" in word])
        quoted = set(filter(_PERCENT.search, _IN_A_URL.findall(encoded)))
        quoted.update([each.replace(b"+", b" ") for each in quoted])  # as a form writes a space
        unquoted = map(unquote_to_bytes, quoted)
        texts.update(view for text in unquoted for view in views(text))
    in_its_alphabet = long_words(words.translate(_AS_BASE64), SHORTEST_BASE64)
    runs = {
        run
        for run in [*in_its_alphabet, *filter(bytes.isalnum, parts)]
        # Paths and hex ids are passed over: text in base64 has a capital, or a letter every fourth.
        if len(run) >= SHORTEST_BASE64 and (not run.islower() or run[::4].isalpha())
    }
    runs.update([run[n:] for run in runs if len(run) > LONGEST_ALIGNED for n in (1, 2, 3)])
    if GZIP_IN_BASE64 in words:  # a path before it is in the same alphabet
        runs.update([run[run.index(GZIP_IN_BASE64) :] for run in runs if GZIP_IN_BASE64 in run])
    plain = [a2b_base64(run + b"==" if len(run) % 4 != 1 else run[:-1]) for run in runs]
    files = [each for each in plain if len(each) > 24 and formats.holds_a_file(each)]
    texts.update(view for text in _texts_among(plain) for view in views(text))
    return texts, files


def views(content: bytes) -> list[bytes]:
    """The content with its ASCII in single bytes, in every way that it may be encoded.

    No byte order mark is trusted, because a log may be part UTF-8 and part UTF-16.
    """
    if b"\0" not in content:
        return [content]
    found = [content, content.replace(b"\0", b"")]  # the second reads UTF-32
    for start in (0, 1):
        for order, high in (("le", 1), ("be", 0)):
            if b"\0" * 8 in content[start + high :: 2]:
                found.append(content[start:].decode(f"utf-16-{order}", "replace").encode())
    return list(dict.fromkeys(found))


def _texts_among(decoded: Iterable[bytes]) -> list[bytes]:
    together = b"\xff".join(decoded)
    return [
        together[run.start() : run.end()] for run in _TEXT.finditer(together.translate(_IS_TEXT))
    ]
