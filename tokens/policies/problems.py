"""What is wrong with a bundle, and where."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from tokens.errors import InvalidInput
from tokens.lib.credentials import redact

MAX_LISTED = 100


@dataclass(frozen=True, order=True)
class Problem:
    file: str
    line: int
    cause: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return redact(f"{place}: {self.cause}").replace("\x00", "")


class BadBundle(InvalidInput):
    def __init__(self, *problems: Problem) -> None:
        self.problems = sorted(set(problems))[:MAX_LISTED]
        super().__init__("invalid_bundle", "\n".join(map(str, self.problems)))


@dataclass
class Findings:
    """Gathers problems, so that one attempt reports them all."""

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except BadBundle as error:
            self.errors += error.problems

    def raise_errors(self) -> None:
        if self.errors:
            raise BadBundle(*self.errors)
