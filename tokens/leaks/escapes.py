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
    rb"\\\\{0,15}(?:u\{?([0-9A-Fa-f]{4}|[0-9A-Fa-f]{2}(?=\}))\}?|U([0-9A-Fa-f]{8})"
    rb"|x([0-9A-Fa-f]{2})|'([89a-f][0-9a-f])|(?P<octal>[0-3][0-7]{2}|33(?=\[))"
    rb"|(?P<named>[nrtabfveE0/=+_.\-\"']))"
)
_NAMED = {
    b"n": b"\n",
    b"r": b"\r",
    b"e": b"\x1b",
    b"E": b"\x1b",
    **{sign: sign for sign in (b"/", b"=", b"+", b"_", b".", b"-")},
}
_SYSLOG = re.compile(rb"#(?:(?P<octal>0[0-3][0-7]|[23][0-7]{2})|x([01][0-9A-F]))")
_OF_DOT_NET = re.compile(rb"_x([0-9A-F]{4})_")
_OF_JAVASCRIPT = re.compile(rb"%u([0-9A-Fa-f]{4})")
_CARET = re.compile(rb"\^([\[IJM])")
# A colour whose first byte has been dropped, or shown as a sign or by its name.
_BARE_CODE = re.compile(rb"\[(?<!\x1b\[)(?=[0-9][0-9;]{0,32}m|m\[K|(?<=m\[)K)")
_INVISIBLE = [each.encode() for each in "\u00ad\u200b\u2060"]
_BREAK_IN_MARKUP = re.compile(rb'<(?:wbr ?/?>|/S><S S="\w+">)')
_LINE_BREAK_IN_HTML = re.compile(rb"<br ?/?>(?:\r?\n)?")
_WIDE_TEXT = re.compile(rb"\0[^\0](?:\0[^\0]){3,}+")
_CUT_ESCAPE = re.compile(rb"(\\(?:u[0-9a-f]{0,3}|x[0-9a-f]?|0[0-7]?)?)\r?\n")
_ENCODED_WORD = re.compile(rb"=\?[\w-]{3,20}\?([QqBb])\?([^?\s]*)\?=(?:\s+(?==\?))?")
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_REPLY_MARKS = re.compile(rb"\n>[> ]*")
_FOLD_IN_BASE64 = re.compile(rb" (?<=[A-Za-z0-9+/]{60} )(?=[A-Za-z0-9+/])")
_ENTITY = re.compile(rb"&(?:#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6}|[A-Za-z]{2,8});")
_QUOTED_PRINTABLE = re.compile(
    rb"=(?:3D|00.=00|\r?\n[^\r\n]|1B\[|[0-9A-F]{2}=[0-9A-F]{2}|(?:0[9AD]|2[027]|[89A-F][0-9A-F])(?=[\w-]{16})[0-9a-fA-F]*+[g-zG-Z])"
)
_DIFF_MARK = re.compile(rb"\n[+-](?![+-]{3})")  # but for a rule, which would shrink without end
_EMPHASIS = re.compile(rb"_(?<!\S_)(_?)(\S{16,16384}?)\1_(?![^\s.,;:)])")
_WORD_DIFF = re.compile(rb"\[-([^][\n]+)-\]"), re.compile(rb"\{\+([^{}\n]+)\+\}")
_INDENTED_STRING = re.compile(rb"""\n[ \t]+b?["']""")
_BETWEEN_STRINGS = re.compile(rb"""(?:\\n["'](?:,| \+)?|["'](?: \+)?)\r?\n[ \t]+b?["']""")
_OFFICE_TEXT = re.compile(rb"</(?:[wa]:t>|t></r>|t></si>|text:span>)")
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
    for changed in _WORD_DIFF:
        text = changed.sub(rb" \1 ", text)
    return _DIFF_MARK.sub(b"\n", b"\n" + text)[1:]


def _without_emphasis(text: bytes) -> bytes:
    """Markdown's underscores, which could also be a part of the value."""
    return _EMPHASIS.sub(rb"\2", text)


def _with_plain_line_ends(text: bytes) -> bytes:
    """A shell's editor wraps with a return, a mailer quotes, and YAML folds lines into spaces."""
    if b"\r" in text:
        text = _LONE_RETURN.sub(b"\n", text)
    return _FOLD_IN_BASE64.sub(b"\n", _REPLY_MARKS.sub(b"\n", text))


def _unescaped(text: bytes) -> bytes:
    """As JSON, shells, web servers, syslog, PowerShell, `cat -v`, Markdown and HTML write them."""
    plain = text
    for escapes in (_BACKSLASH, _SYSLOG, _OF_DOT_NET, _OF_JAVASCRIPT):
        plain = escapes.sub(_meant_by, plain)
    plain = _ENTITY.sub(lambda entity: html.unescape(entity[0].decode()).encode(), plain)
    plain = _CARET.sub(lambda caret: bytes([caret[1][0] - 64]), plain)
    plain = _LINE_BREAK_IN_HTML.sub(b"\n", _BREAK_IN_MARKUP.sub(b"", plain))
    if not plain.isascii():
        plain = plain.replace("\x9b".encode(), b"\x1b[")
        for each in _INVISIBLE:
            plain = plain.replace(each, b"")
    plain = _BARE_CODE.sub(b"\x1b[", plain).replace(b"ESC\x1b", b"\x1b")
    return text if plain == text else _narrowed(plain)


def _meant_by(escape: re.Match[bytes]) -> bytes:
    written = escape[escape.lastindex or 0]
    if escape.lastgroup == "named":
        return _NAMED.get(written, b" ")
    return _character(int(written, 8 if escape.lastgroup == "octal" else 16))


def _narrowed(text: bytes) -> bytes:
    """UTF-16 whose zeros were escaped."""
    return _WIDE_TEXT.sub(lambda wide: wide[0].replace(b"\0", b""), text)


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
        return _CUT_ESCAPE.sub(rb"\1", text)
    return b"".join(line if len(line) >= width else line + b"\n" for line in lines)


def _unquoted(text: bytes) -> bytes:
    text = _ENCODED_WORD.sub(_in_a_mail_header, text)
    return _narrowed(binascii.a2b_qp(text)) if _QUOTED_PRINTABLE.search(text) else text


def _in_a_mail_header(word: re.Match[bytes]) -> bytes:
    """RFC 2047."""
    if word[1] in b"Qq":
        return binascii.a2b_qp(word[2], header=True)
    try:
        return binascii.a2b_base64(word[2])
    except binascii.Error:
        return word[0]


def _with_strings_joined(text: bytes) -> bytes:
    """Python's pprint, Node and notebooks write a long text as one quoted string to a line."""
    return _BETWEEN_STRINGS.sub(b"\n", text) if _INDENTED_STRING.search(text) else text


def _without_markup(text: bytes) -> bytes:
    """A word processor cuts a word into several elements wherever it likes."""
    if not _OFFICE_TEXT.search(text):
        return text
    return _TAG.sub(b"", _END_OF_A_PARAGRAPH.sub(rb"\n\g<0>", text))


_UNDOINGS = (
    _without_terminal_codes,
    _unescaped,
    _without_diff_marks,
    _without_emphasis,
    _unquoted,
    _unwrapped,
    _with_strings_joined,
    _without_markup,
    _with_plain_line_ends,
)
