"""Everything in a text that could be a credential. Imported ones have no prefix to go by."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from tokens.leaks import decoding, escapes, wrapped_lines
from tokens.leaks.words import long_words
from tokens.lib import credentials

SHORTEST = 8
SHORTEST_PART = 16  # of a longer word. With fewer, every id and time would yield several.
LAYERS = 8  # of base64 and percent-encoding, one inside the other


def _keeping(alphabet: bytes) -> bytes:
    """For `translate`, which with `split` finds words several times faster than a pattern."""
    return bytes(byte if re.match(alphabet, bytes([byte])) else 32 for byte in range(256))


_WIDEST = _keeping(rb"[!#-&(-+\--;=?-_a-~\n]")  # all but quotes, space and , < >
# Each alphabet lies within the one before, since a credential's neighbours may be in any of them.
_NARROWING = [
    (_keeping(rb"[^=\\]"), SHORTEST),
    (_keeping(rb"[\w!#$%*+./@^~-]"), SHORTEST),  # nor brackets and & : ; ? |
    (_keeping(rb"[\w.~+/-]"), SHORTEST_PART),
    (_keeping(rb"[\w.~-]"), SHORTEST_PART),
    (_keeping(rb"[\w-]"), SHORTEST_PART),
    (_keeping(rb"[A-Za-z0-9]"), SHORTEST_PART),
]
_OURS = re.compile(rb"rsc_[a-z]{2}_[A-Za-z0-9]{%d}" % credentials.RANDOM_LENGTH)
_JWT = re.compile(rb"eyJ[\w-]{8,8192}+\.[\w-]{8,16384}+\.[\w-]+")
_DOT_AT_AN_END = re.compile(rb"\.(?: |(?<= \.))")
_PADDING = re.compile(rb"=(?<=[^\s=]{8}=)=*+(?![\w%])")


@dataclass
class Candidates:
    words: set[bytes] = field(default_factory=set)
    files: list[bytes] = field(default_factory=list)  # archives and the like, from base64
    is_too_deep: bool = False


def candidates_in(texts: Iterable[bytes]) -> Candidates:
    """Those that stand in the texts, and those that they hold encoded."""
    found, seen = Candidates(), set[bytes]()
    for _ in range(1 + LAYERS):
        whole: set[bytes] = set()
        for text in texts:
            for reading in escapes.readings(text):
                spaced = reading.translate(_WIDEST)
                whole.update(spaced.split())
                whole.update(wrapped_lines.rejoined(spaced))
        together = b" ".join([word for word in whole - seen if len(word) >= SHORTEST])
        seen |= whole
        parts = _parts_of(together)
        decoded, files = decoding.decode(together, parts)
        found.words |= parts
        found.files += files
        # Each may be a whole secret, whatever its characters: alone, or as in Basic credentials.
        secrets = [*decoded, *(each.partition(b":")[2] for each in decoded)]
        found.words.update(each for each in secrets if len(each) >= SHORTEST)
        if not (texts := [b"\n \xff\n".join(decoded)] if decoded else []):
            return found
    found.is_too_deep = True
    return found


def _parts_of(text: bytes) -> set[bytes]:
    words = {*_OURS.findall(text), *_JWT.findall(text), *_with_padding(text)}
    for number, (alphabet, shortest) in enumerate(_NARROWING):
        narrowed = text.translate(alphabet)
        if number == 0 or narrowed != text:
            found = long_words(narrowed, shortest)
            words.update(found)
            text = b" ".join([word for word in found if not word.isalnum()])
        if shortest == SHORTEST_PART and _DOT_AT_AN_END.search(b" " + text + b" "):
            words.update([word.strip(b".") for word in text.split()])  # it belongs to the sentence
    return words


def _with_padding(text: bytes) -> set[bytes]:
    words = set()
    for padding in _PADDING.finditer(text):
        before = text[max(padding.start() - credentials.MAX_LENGTH, 0) : padding.start()]
        word = before.rpartition(b" ")[2].rpartition(b"=")[2]
        for alphabet, _ in _NARROWING:
            word = word.translate(alphabet).rpartition(b" ")[2]
            words.add(word + padding[0])
    return words
