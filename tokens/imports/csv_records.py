"""The rows of a CSV file with their lines, whatever its separator and wherever its header."""

import csv
import itertools
import re
from collections.abc import Generator, Iterator
from typing import IO, Any, NamedTuple, Self

from tokens.imports.fields import bad, fold
from tokens.imports.json_records import Record
from tokens.imports.sources import unrecognised

SEPARATORS = ",;\t|"
HEADER_WITHIN = 20
MAX_LINE = 1024 * 1024
# A header has two of these. The migrate tool's are paths, such as credentials[0].consumerKey.
HEADER_NAMES = {
    *("accesstoken", "token", "clientid", "issuedat", "applicationname"),
    *("email", "firstname", "lastname", "username", "name", "developer"),
}
_MAY_BE_A_HEADER = re.compile(r"(?i)client.?id|issued.?at|name|email|token\W")
_NO_ROW = re.compile(r"sep=|\[[^\]\"{]*\][,;\s]*$")  # Excel's hint, or the next export's title


class Header(NamedTuple):
    separator: str
    names: list[str]


def has_a_header(start: str) -> bool:
    return any(map(_as_header, start.splitlines()[1:HEADER_WITHIN]))


def read_csv(file: IO[str]) -> Iterator[Record]:
    """Exports that were joined into one file each keep their own header."""
    lines = _Lines(file)
    header = next(filter(None, map(_as_header, itertools.islice(lines, HEADER_WITHIN))), None)
    if header is None:
        raise unrecognised("This is neither JSON, nor CSV with a header that Apigee's tools write.")
    while header:
        if len({fold(name) for name in header.names if name}) < sum(map(bool, header.names)):
            raise bad("", f"The header, on line {lines.number}, names a column twice.")
        header = yield from _rows_under(header, lines)


class _Lines:
    def __init__(self, file: IO[str]) -> None:
        self._file, self._next_export = file, ""
        self.number, self.last = 0, ""
        self.after_a_quote: re.Pattern[str] | None = None

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        if line := self._next_export:
            self._next_export = ""
        elif line := self._file.readline(MAX_LINE):
            self.number += 1
        else:
            raise StopIteration
        if "\ufeff" in line:  # in the middle if the export before it had no last line break
            line = line.lstrip("\ufeff")
            before, _, after = line.partition("\ufeff")
            if _as_header(after):
                line, self._next_export = before, after
        if self.after_a_quote and '" ' in line:
            line = self.after_a_quote.sub(r"\1", line)
        self.last = line
        return line


def _rows_under(header: Header, lines: _Lines) -> Generator[Record, None, Header | None]:
    """It ends at the next header, and returns that."""
    separator, names = header
    paths = [_path(name) for name in names]
    is_flat = all(len(path) == 1 for path in paths)
    lines.after_a_quote = re.compile(rf'((?<![^{separator}]) *+"(?:[^"]|"")*+") *')
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t", strict=True)

    def extent(first: int) -> str:
        """A stray quote swallows the rows after it."""
        return f" A quote makes it run on to line {lines.number}." if lines.number > first else ""

    while True:
        line, row, problem = lines.number + 1, [], None
        try:
            row = next(rows)
        except StopIteration:
            return None
        except csv.Error as error:
            problem = f"This is not valid CSV: {error}."
        may_be_a_header = lines.number <= line and _MAY_BE_A_HEADER.search(lines.last)
        if may_be_a_header and (another := _as_header(lines.last)):
            return another
        if not problem and (not "".join(row).strip() or _NO_ROW.match(lines.last)):
            continue
        if problem := problem or _misfit(names, row):
            yield Record(line, bad("", problem + extent(line)))
            continue
        if " " in lines.last and sum(cell != cell.strip() for cell in row) > 1:  # set in columns
            row = [cell if f'"{cell}"' in lines.last else cell.strip() for cell in row]
        cells = {name: cell for name, cell in zip(names, row, strict=False) if name}
        yield Record(line, cells if is_flat else _nested(paths, row))


def _as_header(line: str) -> Header | None:
    for separator in SEPARATORS:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            continue
        # Data may say "name" and "email" too, but a header has no address, number or time.
        is_data = any("@" in cell or cell.strip()[:1].isdecimal() or '":' in cell for cell in cells)
        if len(HEADER_NAMES.intersection(map(fold, cells))) >= 2 and not is_data:
            return Header(separator, [cell.strip() for cell in cells])
    return None


def _misfit(header: list[str], row: list[str]) -> str | None:
    """A row that is too short or too long has lost or gained a cell, and nobody knows which."""
    if len(row) == len(header) and all(header):
        return None
    pairs = list(itertools.zip_longest(header, row))
    if any(name and cell is None for name, cell in pairs):
        return f"This row has {len(row)} cells, and the header {len(header)}."
    if any(not name and cell and cell.strip() for name, cell in pairs):
        return "This row has a value in a column without a name."
    return None


def _path(name: str) -> list[str | int]:
    path = fold(re.sub(r"\.([0-9]+)\b", r"[\1]", name))  # a.0.b is a[0].b
    if not re.fullmatch(r"(\w+\[[0-9]{1,2}\]){1,3}\w*", path):
        return [name]
    return [int(part) if part.isdecimal() else part for part in re.findall(r"\w+", path)]


def _nested(paths: list[list[str | int]], row: list[str]) -> Any:
    tree: dict[str | int, Any] = {}
    for path, cell in zip(paths, row, strict=False):
        if cell.strip():
            branch = tree
            for step in path[:-1]:
                branch = branch.setdefault(step, {})
                if not isinstance(branch, dict):
                    return bad("", "Two columns describe the same field.")
            if branch.setdefault(path[-1], cell) is not cell:
                return bad("", "Two columns describe the same field.")
    return _with_lists(tree)


def _with_lists(tree: Any) -> Any:
    if not isinstance(tree, dict):
        return tree
    if all(isinstance(step, int) for step in tree):
        return [_with_lists(tree[index]) for index in sorted(tree)]
    return {str(name): _with_lists(branch) for name, branch in tree.items()}
