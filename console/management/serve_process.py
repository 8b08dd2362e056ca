"""One process of `rescind serve`: the web server or the worker."""

import os
import resource
import signal
import sys
import threading
from contextlib import suppress

from granian import Granian
from granian.constants import Interfaces
from granian.log import LogLevels

from console.cli import run_django_command

MOST_CONNECTIONS = 8192  # an idle or stalled one costs only its socket


def main(role: str, *arguments: str) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if role == "worker":
        run_django_command(["rescind", "worker"])
        return
    host, port, processes, os.environ["WEB_THREADS"] = arguments
    Granian(
        "console.asgi:application",
        address=host,
        port=int(port),
        interface=Interfaces.ASGI,
        workers=int(processes),
        backpressure=_room_for_connections(),
        respawn_failed_workers=True,
        workers_kill_timeout=5,
        websockets=False,
        log_level=LogLevels.error,
    ).serve()


def _room_for_connections() -> int:
    """Each may need a second descriptor, for a body on disk or a static file."""
    allowed, most_allowed = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 < allowed < 2 * MOST_CONNECTIONS:
        with suppress(ValueError, OSError):
            wanted = 2 * MOST_CONNECTIONS
            wanted = min(wanted, most_allowed) if most_allowed > 0 else wanted
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most_allowed))
            allowed = wanted
        return allowed // 2
    return MOST_CONNECTIONS


def _die_with_parent() -> None:
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    main(*sys.argv[1:])
