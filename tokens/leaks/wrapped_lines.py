"""Words that a terminal, a mailer or an editor has broken over lines.

Nothing tells such a break from the end of a line, so every likely way to join them is tried.
"""

from collections.abc import Iterator
from itertools import pairwise

ANY_RUN_OF = 4  # pieces in a row are joined, wherever they stand in a chain
LONGEST_CREDENTIAL = 256  # in lines

Chain = list[bytes]


def rejoined(text: bytes) -> Iterator[bytes]:
    """`text` has a space in place of whatever is not part of a word."""
    for chain in _chains(text):
        yield b"".join(chain)
        if len(chain) == 2:
            continue
        for length in range(2, min(ANY_RUN_OF, len(chain) - 1) + 1):
            yield from map(b"".join, zip(*(chain[n:] for n in range(length)), strict=False))
        for run in _runs(chain):
            yield from _with_and_without_its_ends(run)


def _chains(text: bytes) -> Iterator[Chain]:
    """A line's last word, any lines of one word, and the next line's first word."""
    chain: Chain = []
    for line in text.split(b"\n"):
        # Less indentation, a comment's mark, a table's rule or a shell's continuation.
        first, space, rest = line.lstrip(b" #|*").rstrip(b" \\|").partition(b" ")
        if first:
            chain.append(first)
        if space or not first:
            if len(chain) > 1:
                yield chain
            chain = [rest.rpartition(b" ")[2]] if space else []
    if len(chain) > 1:
        yield chain


def _runs(chain: Chain) -> Iterator[Chain]:
    """Wrapped lines are equally long but for the last, so a shorter one may end a value."""
    start = 0
    for at, (before, piece) in enumerate(pairwise(chain), 1):
        if at - start > 1 and len(piece) < len(before):
            yield chain[start : at + 1]
            start = at
        elif piece.startswith(b"eyJ") and at - start > 1:  # a JWT may follow a full line
            yield chain[start : at + 1]
            start = at - 1
    yield chain[start:]
    if start and len(chain) <= LONGEST_CREDENTIAL:
        yield chain


def _with_and_without_its_ends(run: Chain) -> Iterator[bytes]:
    """Its first and last piece may each be a word of its own."""
    if len(run) <= ANY_RUN_OF:
        return
    if len(run) > LONGEST_CREDENTIAL:
        yield b"".join(run)
        yield b"".join(run[1:LONGEST_CREDENTIAL])
        yield b"".join(run[-LONGEST_CREDENTIAL:-1])
    else:
        yield from map(b"".join, (run, run[1:], run[:-1], run[1:-1]))
