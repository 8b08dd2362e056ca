import io
from dataclasses import dataclass

import pytest
from django.core.management import call_command

from tests.support import store


@dataclass
class Output:
    stdout: str
    stderr: str


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def rescind(db, monkeypatch):
    """Runs a command in this process. `typed` comes from a terminal, and `piped` does not."""

    def run(*arguments, piped="", typed=None):
        monkeypatch.setattr("sys.stdin", io.StringIO(piped) if typed is None else Terminal(typed))
        stdout, stderr = io.StringIO(), io.StringIO()
        call_command(*map(str, arguments), stdout=stdout, stderr=stderr)
        return Output(stdout.getvalue(), stderr.getvalue())

    return run


@pytest.fixture
def worker(monkeypatch):
    """Does the sweeps whenever `--wait` pauses."""
    monkeypatch.setattr(
        "console.management.revocation_command.sleep", lambda _: store.finish_sweeps()
    )
