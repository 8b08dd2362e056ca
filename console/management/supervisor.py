"""Runs the web server and the worker as child processes, and leaves none behind."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from django.core.management.base import CommandError

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.1
SECONDS_TO_STOP = 8
SECONDS_BETWEEN_RESTARTS = 2


class Supervisor:
    def __init__(self, arguments: dict[str, list[str]]) -> None:
        self._arguments = arguments
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._stopping = False

    def __enter__(self) -> Self:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, self._ask_to_stop)
        for name in self._arguments:
            self._start(name)
        return self

    def __exit__(self, *error: object) -> None:
        deadline = time.monotonic() + SECONDS_TO_STOP
        for child in self._children.values():
            child.terminate()
        for child in self._children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            _kill_group(child)

    def wait_until(self, ready: Callable[[], bool]) -> bool:
        """False if it was told to stop first."""
        while not self._stopping:
            for name in self._ended():
                raise CommandError(f"The {name} could not start.")
            if ready():
                return True
            time.sleep(POLL_SECONDS)
        return False

    def keep_running(self) -> None:
        while not self._stopping:
            for name in self._ended():
                logger.error("The %s has stopped, and is being started again.", name)
                _kill_group(self._children[name])
                time.sleep(SECONDS_BETWEEN_RESTARTS)
                self._start(name)
            time.sleep(POLL_SECONDS)

    def _start(self, name: str) -> None:
        # Its standard input is a lifeline: the pipe closes when this process dies, even by kill -9.
        self._children[name] = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "console.management.serve_process",
                *self._arguments[name],
            ],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    def _ended(self) -> list[str]:
        return [name for name, child in self._children.items() if child.poll() is not None]

    def _ask_to_stop(self, *signal_details: object) -> None:
        self._stopping = True


def _kill_group(child: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()
