"""One process of `rescind serve`: the web server or the worker."""

import os
import signal
import sys
import threading
from contextlib import suppress
from resource import RLIMIT_NOFILE, getrlimit, setrlimit

from granian import Granian
from granian.constants import Interfaces
from granian.log import LogLevels

from console.cli import run_django_command

MOST_CONNECTIONS = 8192
FILES_FOR_EACH = 4  # its socket, one to Django, and both ends of a pipe


def main(role: str, *arguments: str) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if role == "worker":
        run_django_command(["rescind", "worker"])
        return
    host, port, processes, os.environ["WEB_THREADS"] = arguments
    Granian(
        "console.rsgi:application",
        address=host,
        port=int(port),
        interface=Interfaces.RSGI,
        workers=int(processes),
        backpressure=_room_for_connections(),
        respawn_failed_workers=True,
        workers_kill_timeout=5,
        websockets=False,
        log_level=LogLevels.error,
    ).serve()


def _room_for_connections() -> int:
    wanted = MOST_CONNECTIONS * FILES_FOR_EACH
    allowed, ceiling = (wanted if limit < 0 else limit for limit in getrlimit(RLIMIT_NOFILE))
    if allowed < wanted:
        with suppress(ValueError, OSError):
            setrlimit(RLIMIT_NOFILE, (min(wanted, ceiling), getrlimit(RLIMIT_NOFILE)[1]))
            allowed = ceiling
    return min(allowed, wanted) // FILES_FOR_EACH


def _die_with_parent() -> None:
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    main(*sys.argv[1:])
