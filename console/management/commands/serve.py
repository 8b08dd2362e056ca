import os
import re
import shlex
import socket
import sys
import tempfile
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.db import connections

from console import environment
from console.management.base import RescindCommand, whole_number
from console.management.supervisor import Supervisor
from tokens.actions.access import operators
from tokens.actions.issuing.new_tokens import issue_token
from tokens.actions.maintenance import demo, schema
from tokens.errors import Conflict
from tokens.models import App, Token
from tokens.policies.deployment import deploy_example

DEMO_TOKENS = 50_000
LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # where to reach a server that listens everywhere


class Command(RescindCommand):
    help = "Migrate, then serve the console and the APIs with a worker beside them."
    needs_store = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument(
            "--port", type=whole_number(1, 65535), default=8000, help="default: %(default)s"
        )
        parser.add_argument(
            "--workers", type=whole_number(1, 256), default=1, metavar="N", help="web processes"
        )
        parser.add_argument(
            "--threads", type=whole_number(1, 64), default=4, metavar="N", help="in each of them"
        )
        parser.add_argument("--no-worker", action="store_true", help="start no Celery worker")
        parser.add_argument("--demo", action="store_true", help="fill an empty store with examples")

    def handle(self, *, host: str, port: int, workers: int, **options: Any) -> None:
        address = _free_address(host, port)
        if not environment.text("PUBLIC_URL"):
            name = LOOPBACK.get(address, host)
            served = f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"
            os.environ["RESCIND_PUBLIC_URL"] = settings.RESCIND_PUBLIC_URL = served
        schema.migrate()
        examples = self._prepare_demo() if options["demo"] else ""
        if password := operators.create_first_admin(self.actor):
            # Printed at once: if the server then failed to start, it would be lost.
            self.stdout.write(f"Sign in as {operators.FIRST_ADMIN} with the password {password}")
            self.stdout.write("It is shown only this once.")
        else:
            self.stdout.write(f"To reset a password: {_command()} operator password admin")
        connections.close_all()

        children = {
            "web server": ["web", address, str(port), str(workers), str(options["threads"])]
        }
        if not options["no_worker"]:
            children["worker"] = ["worker"]
        # The web processes add up their metrics through files, which last as long as they do.
        counters = tempfile.TemporaryDirectory(prefix="metrics-", dir=settings.RESCIND_DATA_DIR)
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = counters.name
        with counters, Supervisor(children) as supervisor:
            if supervisor.wait_until(lambda: _answers(LOOPBACK.get(address, address), port)):
                self.stdout.write(
                    f"\nRescind is serving at {settings.RESCIND_PUBLIC_URL}{examples}"
                )
                supervisor.keep_running()

    def _prepare_demo(self) -> str:
        if demo.has_real_data() and not App.objects.filter(attributes__has_key="demo").exists():
            raise CommandError("--demo needs a store of its own: this one holds real data.")
        if not Token.objects.exists():
            self.say(f"Making {DEMO_TOKENS:,} demo tokens…")
            demo.load_demo(self.actor, tokens=DEMO_TOKENS)
            deploy_example(self.actor)
        key = demo.big_app_key()
        try:
            token = key and issue_token(self.actor, key).access.value
        except Conflict:
            token = None  # the app has been revoked in the console
        if not token:
            return ""
        address = f"{settings.RESCIND_PUBLIC_URL}/oauth/verify"
        return (
            f"\n\nA gateway's check of one of {demo.BIG_APP}'s tokens. Run it, revoke the app's"
            " tokens in the console, and run it again:\n\n"
            f"  curl -i -H 'Authorization: Bearer {token}' {address}\n"
        )


def _command() -> str:
    folder = os.environ.get("RESCIND_DATA_DIR")
    program = "rescind" if sys.argv[0].startswith("/") else sys.argv[0]
    return f"RESCIND_DATA_DIR={shlex.quote(folder)} {program}" if folder else program


def _free_address(host: str, port: int) -> str:
    """The host's IP address. Granian takes no name, and would share a port with another server."""
    if not re.fullmatch(r"[\w.:-]+", host, re.ASCII):
        raise CommandError("--host takes an IP address or a host name.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as probe:
            return str(probe.getsockname()[0])
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise CommandError(f"Cannot listen on {host}, port {port}: {cause}.") from None


def _answers(host: str, port: int) -> bool:
    try:
        with socket.create_connection((host, port), timeout=1) as connection:
            connection.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
            return b" 200 " in connection.recv(64)
    except OSError:
        return False
