"""Splitting a text into words, which is where a scan spends most of its time."""

import re
from functools import cache

_AS_LETTERS = bytes(32 if bytes([byte]).isspace() else ord("x") for byte in range(256))


def long_words(text: bytes, shortest: int) -> list[bytes]:
    """Where most words are too short, finding the others is quicker than splitting it all."""
    letters = text.translate(_AS_LETTERS)
    if letters.count(b"x" * shortest) * 5 > letters.count(b" "):
        return [word for word in text.split() if len(word) >= shortest]
    return [text[word.start() : word.end()] for word in _at_least(shortest).finditer(letters)]


@cache
def _at_least(length: int) -> re.Pattern[bytes]:
    return re.compile(b"x" * length + b"x*+")
