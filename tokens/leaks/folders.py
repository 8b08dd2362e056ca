"""The files under a folder, through links too, each once."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from tokens.leaks.unread import Cause, Unread

Opened = tuple[str, IO[bytes]] | Unread


def files_under(folder: Path) -> Iterator[Opened]:
    waiting, seen = [folder], set()
    while waiting:
        path = waiting.pop()
        try:
            facts = path.stat()
            if (facts.st_dev, facts.st_ino) in seen:
                continue
            seen.add((facts.st_dev, facts.st_ino))
            if stat.S_ISDIR(facts.st_mode):
                with os.scandir(str(path)) as entries:
                    waiting += sorted((Path(entry) for entry in entries), reverse=True)
            elif stat.S_ISREG(facts.st_mode):
                with path.open("rb") as file:
                    yield name_of(path), file
            else:
                yield Unread(name_of(path), Cause.SKIPPED, "it is a pipe, a socket or a device")
        except OSError as error:
            if os.path.islink(path) and not os.path.exists(path):  # noqa: PTH110, PTH114
                yield Unread(name_of(path), Cause.SKIPPED, "it is a link that leads nowhere")
            else:
                yield Unread(name_of(path), Cause.UNREADABLE, error.strerror or "")


def name_of(path: Path) -> str:
    return os.fsencode(path).decode(errors="replace")
