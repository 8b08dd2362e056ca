"""Telling a text file's encoding from its first bytes."""

import codecs
from contextlib import suppress

from tokens.errors import InvalidInput

LEGACY = ("Windows-1252", "Windows-1250", "Mac-Roman", "Windows-1251")  # the likeliest first
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "charmap"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def check_encoding(name: str) -> str:
    """Python's own name for it. An empty one stays empty."""
    try:
        found = name and codecs.lookup(name.strip()).name
        if not found or (found not in _NOT_FOR_FILES and "a".encode(found)):
            return found
    except (LookupError, ValueError):
        pass
    message = "No such encoding. Give one like utf-8, windows-1250, mac-roman or shift-jis."
    raise InvalidInput("unknown_encoding", message, field="encoding")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte order mark, or the zeros of UTF-16, give away."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def decode(content: bytes) -> str:
    """Text that is not UTF-8 is taken for Windows-1252. It raises UnicodeError if it is neither."""
    if encoding := marked_encoding(content):
        return content.decode(encoding)
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252")


def legacy_readings(content: bytes) -> dict[str, str]:
    """By each old encoding that can read it. A line that is UTF-8 is read so in them all."""
    lines, found = content.splitlines(keepends=True), {}
    for encoding in LEGACY:
        with suppress(UnicodeError):
            found[encoding] = "".join(_decode_line(line, encoding) for line in lines)
    return found


def _decode_line(line: bytes, legacy: str) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(legacy)
