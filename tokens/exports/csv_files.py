"""Lists as CSV, written a page at a time."""

import csv
import io
import logging
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from django.db import InterfaceError, OperationalError
from django.db.models import QuerySet

from tokens.db import paging
from tokens.lib.timestamps import to_iso

logger = logging.getLogger(__name__)

ROWS_AT_ONCE = 1000
BROKE_OFF = "INCOMPLETE: the export broke off here. Export again."
Columns = dict[str, Callable[[Any], object]]


def cell(value: object) -> str:
    """Text that a spreadsheet will not take for a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    text = to_iso(value) if isinstance(value, datetime) else "" if value is None else str(value)
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@＝＋－＠"))  # noqa: RUF001
    return f"'{text}" if risky else text


def csv_chunks(rows: QuerySet[Any], columns: Columns) -> Iterator[str]:
    yield _lines([list(columns)])
    cursor = None
    while True:
        try:
            page = paging.page(rows, cursor, ROWS_AT_ONCE)
        except (OperationalError, InterfaceError) as error:
            # The status has been sent, and a download that just ends looks complete.
            logger.error("An export broke off: %s", error)
            yield last_line_of_a_broken_export()
            return
        yield _lines([[cell(read(row)) for read in columns.values()] for row in page.rows])
        if not (cursor := page.next):
            return


def last_line_of_a_broken_export() -> str:
    return _lines([[BROKE_OFF]])


def _lines(rows: list[list[str]]) -> str:
    buffer = io.StringIO()
    # Quoted, so that a spreadsheet that splits on semicolons cannot find a formula inside a cell.
    csv.writer(buffer, quoting=csv.QUOTE_ALL).writerows(rows)
    return buffer.getvalue()
