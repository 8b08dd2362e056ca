"""One store's files in the journal's folder. A failure to write or list them raises OSError.

`STORE.DAY.jsonl` has an entry on each line. `STORE.folder` says which folder this is,
`STORE.last-jwt` which JWT was issued last, and `STORE.last-use` when usage was last written.
"""

import fcntl
import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, BinaryIO

import orjson

logger = logging.getLogger(__name__)

TAIL = 64 * 1024
LOCK_SECONDS = 1
# An entry's id ends its line, so that the end of a file shows ids however long the lines are.
_ID = re.compile(rb'"id":"([0-9a-f]{32})"}$', re.MULTILINE)
_NAME = re.compile(r"([0-9a-f]{16})\.(folder|last-jwt|last-use|\d{4}-\d\d-\d\d\.jsonl)")


class Folder:
    def __init__(self, path: Path, store: str) -> None:
        self.path, self.store = path, store

    def append(self, lines: list[bytes]) -> None:
        """When this returns, they are on the disk."""
        with self._open(f"{datetime.now(UTC):%Y-%m-%d}.jsonl", os.O_APPEND) as file:
            _take_turn(file)
            size = os.fstat(file.fileno()).st_size
            is_torn = size and os.pread(file.fileno(), 1, size - 1) != b"\n"
            file.write(b"\n" * bool(is_torn) + b"\n".join(lines) + b"\n")
            file.flush()
            fcntl.flock(file, fcntl.LOCK_UN)
            os.fdatasync(file.fileno())

    def files(self) -> dict[date, Path]:
        """Oldest first."""
        found = {}
        for path in self._own_paths():
            with suppress(ValueError):  # a note, or a day that there never was
                found[date.fromisoformat(path.name.split(".")[1])] = path
        return found

    def check_readable(self) -> None:
        for path in self._own_paths():
            with suppress(FileNotFoundError):  # it has just been removed for its age
                path.open("rb").close()

    def other_stores(self) -> set[str]:
        return {name.partition(".")[0] for name in self._names()} - {self.store}

    def latest_ids(self, size: int = TAIL) -> set[str]:
        """Of two files, since the nodes do not all see midnight at the same moment."""
        ids = set()
        for path in list(self.files().values())[-2:]:
            with suppress(OSError), path.open("rb") as file:
                file.seek(max(os.fstat(file.fileno()).st_size - size, 0))
                ids |= {found.decode() for found in _ID.findall(file.read())}
        return ids

    def read_note(self, kind: str) -> Any:
        with suppress(OSError, ValueError):
            return orjson.loads((self.path / f"{self.store}.{kind}").read_bytes())
        return None

    def read_numbers(self, kind: str, *names: str) -> dict[str, int] | None:
        """A note that has a number under each of these names."""
        note = self.read_note(kind)
        is_whole = isinstance(note, dict) and all(type(note.get(name)) is int for name in names)
        return note if is_whole else None

    def write_note(self, kind: str, content: object) -> None:
        """In place and padded, so that it takes one write, and no reader finds it empty."""
        with self._open(kind) as file:
            file.write(orjson.dumps(content).ljust(127) + b"\n")

    def _own_paths(self) -> list[Path]:
        return [self.path / name for name in sorted(self._names()) if name.startswith(self.store)]

    def _names(self) -> list[str]:
        with suppress(FileNotFoundError, NotADirectoryError):
            return [each.name for each in self.path.iterdir() if _NAME.fullmatch(each.name)]
        return []

    @contextmanager
    def _open(self, ending: str, flags: int = 0) -> Iterator[BinaryIO]:
        self.path.mkdir(0o700, parents=True, exist_ok=True)
        path = self.path / f"{self.store}.{ending}"
        with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | flags, 0o600), "wb") as file:
            yield file


def lines_of(path: Path) -> Iterator[tuple[str | None, bytes]]:
    """Each with its id, or with None if it is torn."""
    with path.open("rb") as file:
        for number, line in enumerate(map(bytes.strip, file), 1):
            if found := _ID.search(line[-64:]):
                yield found[1].decode(), line
            elif line:
                logger.warning("Line %s of the journal's %s is torn. Skipped.", number, path.name)
                yield None, line


def _take_turn(file: BinaryIO) -> None:
    """Appending is not atomic on NFS. But a node that hangs must not hold up a revocation."""
    deadline = time.monotonic() + LOCK_SECONDS
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        time.sleep(0.001)
