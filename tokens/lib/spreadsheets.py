"""Reading a table that a spreadsheet saved, or that was copied out of one."""

import csv
import io
import re

from tokens.errors import InvalidInput
from tokens.lib import encodings

SEPARATORS = "\t;,"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NAMED_SEPARATOR = re.compile(r"sep=(.)\r?\n")

Table = list[list[str]]


def texts_of(content: bytes) -> dict[str, str]:
    """Its text. Unless it says how it is encoded, there is one for each likely encoding."""
    if content.startswith(_WORKBOOKS):
        raise InvalidInput("unreadable_list", "This is a workbook. Save its sheet as CSV.")
    marked = encodings.marked_encoding(content)
    try:
        texts = {"": content.decode(marked or "utf-8")}
    except UnicodeError:
        texts = {} if marked else encodings.legacy_readings(content)
    if not texts or any("\x00" in text for text in texts.values()):
        raise InvalidInput("unreadable_list", "This is not a text file. Save the list as CSV.")
    return texts


def readings(text: str) -> list[Table]:
    """The text as a table by each separator that it holds, and last as a single column."""
    text = text.removeprefix("\ufeff")
    if named := _NAMED_SEPARATOR.match(text):
        return [_rows(text[named.end() :], named[1])]
    tables = [_rows(text, each) for each in SEPARATORS if each in text]
    return [*tables, _rows(text, "\x1f")]


def _rows(text: str, separator: str) -> Table:
    try:
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=separator))
    except (csv.Error, ValueError):
        rows = None
    # A stray quote would swallow the lines after it, and their ids with them.
    if rows is None or (text.count('"') % 2 and any("\n" in c for row in rows for c in row)):
        raise InvalidInput("unreadable_list", "A quote is never closed, or a line is too long.")
    return [row for row in rows if any(map(str.strip, row))]
