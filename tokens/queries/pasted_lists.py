"""Finding the ids in a list that a person pasted or uploaded, for the list selectors."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest

from tokens import validation
from tokens.db.bulk_inserts import external_id_in
from tokens.errors import InvalidInput
from tokens.lib import spreadsheets
from tokens.models import EndUser, Token

Known = Callable[[Sequence[str]], set[str]]

_HEADING = re.compile(
    r"(?i)((end|app|user|account|customer|token|login|principal|external|e-?mail|mail|address"
    r"|name|sub|subject|upn|uid|uuid|id)s?[ _.-]?){1,4}"
)
_OUR_HEADINGS = {"end_users": "end_user", "tokens": "id"}  # in the console's own exports
_PLAIN = re.compile(r"[\w@.+|:-]+")
_FORMULA_GUARD = re.compile(r"^'(?=[=+@-])")


@dataclass(frozen=True)
class PastedList:
    ids: list[str]
    note: str = ""  # what was left out, so that the person can check it


def read_file(selector: str, content: bytes) -> PastedList:
    """Of the encodings that it may have, the one in which the store knows most of its ids."""
    lists = {
        name: read_list(selector, text) for name, text in spreadsheets.texts_of(content).items()
    }
    if "" in lists:
        return lists[""]
    accented = {name: [i for i in each.ids if not i.isascii()] for name, each in lists.items()}
    best = max(lists, key=lambda name: len(_known_end_users(accented[name])))
    if not accented[best]:
        return lists[best]
    guess = (
        f'It is not UTF-8, so its encoding was guessed: as {best} it reads "{accented[best][0]}". '
        "If that is wrong, save it as UTF-8."
    )
    return PastedList(lists[best].ids, f"{lists[best].note} {guess}".strip())


def read_list(selector: str, text: str) -> PastedList:
    """One id on each line, ids in one line, a JSON array, or a table with a column of ids."""
    with suppress(ValueError, RecursionError):
        exact = json.loads(text)
        if isinstance(exact, list) and all(type(each) in (str, int) for each in exact):
            return PastedList([str(each) for each in exact])
    known = _known_tokens if selector == "tokens" else _known_end_users
    tables = [_columns(table, known) for table in spreadsheets.readings(text)]
    # An id may itself hold a comma, so the store decides which reading is meant.
    columns = max(tables, key=lambda table: max((found for _, found in table), default=0))
    if not columns:
        return PastedList([])
    number = _column_of_ids(columns, _OUR_HEADINGS[selector], known)
    first, *rest = cells = columns[number][0]
    notes = []
    if columns[1:]:
        if not all(cells[0] for cells, _ in columns) and not _is_a_heading(first):
            message = "Some lines hold several values, and the first does not. Put one id on each."
            raise InvalidInput("ambiguous_list", message)
        notes.append(
            f"Only column {number + 1} of {len(columns)} was read. Check that it is the one."
        )
    if _is_a_heading(first) and not known([first]):
        cells = rest
        notes.append(f'"{first}" was taken for a heading.')
    return PastedList(list(dict.fromkeys(filter(None, cells))), " ".join(notes))


def as_text(ids: Sequence[str]) -> str:
    """What `read_list` reads back as exactly these ids."""
    is_plain = all(map(_PLAIN.fullmatch, ids)) and not (ids and _is_a_heading(ids[0]))
    return "\n".join(ids) if is_plain else json.dumps(ids, indent=0, ensure_ascii=False)


def _columns(table: spreadsheets.Table, known: Known) -> list[tuple[list[str], int]]:
    """Each column that holds anything, with how many of its cells are known ids."""
    columns = table if len(table) == 1 else zip_longest(*table, fillvalue="")
    tidy = [_tidied(list(column), known) for column in columns]
    return [(cells, len(known(cells))) for cells in tidy if any(cells)]


def _tidied(cells: list[str], known: Known) -> list[str]:
    """Spaces around a cell are the table's, unless the store knows the id with them."""
    tidy = {cell: _FORMULA_GUARD.sub("", cell.strip().strip('"\ufeff\u200b')) for cell in cells}
    meant = known([cell for cell in tidy if tidy[cell] != cell])
    return [cell if cell in meant else tidy[cell] for cell in cells]


def _column_of_ids(columns: list[tuple[list[str], int]], our_heading: str, known: Known) -> int:
    headings = [cells[0] for cells, _ in columns]
    if our_heading in headings:
        return headings.index(our_heading)
    # An id in the wrong case misses its tokens, but still shows that its column may be meant.
    holding = [
        number
        for number, (cells, found) in enumerate(columns)
        if found or known([cell.lower() for cell in cells if not cell.islower()])
    ]
    if not holding:
        return next((n for n, heading in enumerate(headings) if _is_a_heading(heading)), 0)
    for other in holding[1:]:
        if columns[other][0][1:] != columns[holding[0]][0][1:]:
            message = (
                f"Columns {holding[0] + 1} and {other + 1} both hold known ids. Put one id on "
                f"each line, or head the right column {our_heading}."
            )
            raise InvalidInput("ambiguous_list", message)
    return holding[0]


def _is_a_heading(cell: str) -> bool:
    return bool(_HEADING.fullmatch(cell))


def _known_end_users(cells: Sequence[str]) -> set[str]:
    names = [cell for cell in set(cells) if validation.is_name(cell)]
    known = EndUser.objects.filter(external_id_in(names)).values_list("external_id", flat=True)
    return set(filter(None, known)) if names else set()


def _known_tokens(cells: Sequence[str]) -> set[str]:
    return {cell for cell in cells if Token.ids.decode(cell) is not None}
