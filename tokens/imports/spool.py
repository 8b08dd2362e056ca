"""Where tokens wait between the two passes, as digests, so that memory does not grow with them."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import Any

from tokens.actions.importing.adoption import Foreign
from tokens.imports.token_rows import ParsedToken

Spooled = tuple[int, int, ParsedToken]  # the number of its terms, its line, and itself


class Spool:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._batches = 0

    def close(self) -> None:
        self._file.close()

    def add(self, file: str, batch: list[Spooled]) -> None:
        # Plain tuples pickle several times faster than named ones.
        rows = [
            (terms, line, tuple(token.access), token.refresh and tuple(token.refresh), token[2:])
            for terms, line, token in batch
        ]
        pickle.dump((file, rows), self._file)
        self._batches += 1

    def __iter__(self) -> Iterator[tuple[str, list[Spooled]]]:
        self._file.seek(0)
        for _ in range(self._batches):
            file, rows = pickle.load(self._file)
            yield file, [_restored(*row) for row in rows]


def _restored(terms: int, line: int, access: Any, refresh: Any, rest: Any) -> Spooled:
    return terms, line, ParsedToken(Foreign(*access), refresh and Foreign(*refresh), *rest)
