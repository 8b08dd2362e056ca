"""A text as it read before a terminal, a log shipper, a mailer or an editor wrote it down."""

import binascii
import html
import re
from collections import Counter
from collections.abc import Iterator

MOST_READINGS = 32

_TERMINAL = re.compile(
    rb"\x1b(?:\[[0-?]{0,64}[ -/]{0,4}[@-~]|\][^\x07\x1b\n]{0,2048}(?:\x07|\x1b\\)|[ -/]{0,2}[0-~])"
)
_BACKSLASH = re.compile(
    rb"\\\\{0,15}(?:u\{?([0-9A-Fa-f]{4})\}?|U([0-9A-Fa-f]{8})|x([0-9A-Fa-f]{2})|([0-3][0-7]{2})"
    rb"|([nrtbfve0/=+\"']))"
)
_NAMED = {b"n": b"\n", b"r": b"\r", b"e": b"\x1b", b"/": b"/", b"=": b"=", b"+": b"+"}
_SYSLOG = re.compile(rb"#(0[0-3][0-7]|[23][0-7]{2})")
_ENTITY = re.compile(rb"&(?:#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6}|[A-Za-z]{2,8});")
_QUOTED_PRINTABLE = re.compile(
    rb"=(?:3D|\r?\n[^\r\n]|1B\[|[0-9A-F]{2}=[0-9A-F]{2}|(?:0[9AD]|2[027]|[89A-F][0-9A-F])(?=[\w-]{16})[0-9a-fA-F]*+[g-zG-Z])"
)
_DIFF_MARK = re.compile(rb"\n[+-](?![+-]{3})")  # but for a rule, which would shrink without end
_OFFICE_TEXT = re.compile(rb"</(?:[wa]:t>|t></r>|text:span>)")
_END_OF_A_PARAGRAPH = re.compile(rb"</(?:[wa]:p|si|text:p)>|<w:(?:br|tab)\b")
_TAG = re.compile(rb"<[^<>]*>")


def readings(text: bytes) -> Iterator[bytes]:
    """The text itself first. Undoing one kind of escape may bring another to light."""
    found = [text]
    for each in found:
        yield each
        for undo in _UNDOINGS:
            if len(found) < MOST_READINGS and (plain := undo(each)) not in found:
                found.append(plain)
        if b"\x1b" in each:  # a code may also stand between two words
            yield _TERMINAL.sub(b" ", each)


def _without_terminal_codes(text: bytes) -> bytes:
    return _TERMINAL.sub(b"", text)


def _without_diff_marks(text: bytes) -> bytes:
    return _DIFF_MARK.sub(b"\n", b"\n" + text)[1:]


def _unescaped(text: bytes) -> bytes:
    """As JSON, shells, web servers, syslog, `cat -v` and HTML write them."""
    text = _BACKSLASH.sub(_after_a_backslash, text)
    text = _SYSLOG.sub(lambda escape: _character(int(escape[1], 8)), text)
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0].decode()).encode(), text)
    return text.replace(b"^[", b"\x1b").replace(b"^M", b"\r")


def _after_a_backslash(escape: re.Match[bytes]) -> bytes:
    if escape[5]:
        return _NAMED.get(escape[5], b" ")
    return _character(int(escape[4], 8) if escape[4] else int(escape[escape.lastindex or 0], 16))


def _character(code: int) -> bytes:
    """No credential holds one beyond ASCII."""
    return bytes([code]) if code < 128 else b" "


def _unwrapped(text: bytes) -> bytes:
    """A terminal breaks a long line anywhere, also inside an escape."""
    if not any(mark in text for mark in (b"\\", b"#0", b"\x1b")):
        return text
    lines = text.splitlines()
    [(width, count)] = Counter(map(len, lines)).most_common(1)
    if count < 2 or count < len(lines) / 4:
        return text
    return b"".join(line if len(line) >= width else line + b"\n" for line in lines)


def _unquoted(text: bytes) -> bytes:
    if not _QUOTED_PRINTABLE.search(text):
        return text
    return binascii.a2b_qp(text)


def _without_markup(text: bytes) -> bytes:
    """A word processor cuts a word into several elements wherever it likes."""
    if not _OFFICE_TEXT.search(text):
        return text
    return _TAG.sub(b"", _END_OF_A_PARAGRAPH.sub(rb"\n\g<0>", text))


_UNDOINGS = (
    _without_terminal_codes,
    _unescaped,
    _without_diff_marks,
    _unquoted,
    _unwrapped,
    _without_markup,
)
