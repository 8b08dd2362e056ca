"""The `rescind` command: our own Django commands, with errors of one line."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib.metadata import version
from itertools import takewhile
from tempfile import TemporaryDirectory

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, load_command_class
from django.db import Error as DatabaseError

from tokens.lib.credentials import redact

COMMANDS = {
    "serve": "Migrate, then serve the console and the APIs with a worker beside them",
    "worker": "Run a Celery worker and the periodic tasks",
    "migrate": "Bring the store up to date",
    "upgrade": "Say that no node of an earlier release runs any more",
    "revoke": "Revoke tokens in bulk",
    "undo": "Withdraw a bulk revocation",
    "report": "Print what a revocation ended, and what it left",
    "key": "Replace a key's secret, because it has leaked or as a routine",
    "enduser": "List an end user's sign-ins, or block or unblock them",
    "apikey": "Create, list or revoke API keys",
    "operator": "Create or list console accounts, or reset a password",
    "signingkey": "List or rotate the keys that sign JWTs",
    "issuer": "Trust another issuer's tokens, so that they can be revoked here",
    "scan": "Find live tokens and secrets in leaked text, and revoke them",
    "import": "Import developers, apps, keys and tokens from Apigee",
    "proxy": "Check or deploy an Apigee proxy bundle",
    "map": "Fill the key value maps that Apigee proxies read",
    "purge": "Remove tokens that expired long ago",
    "erase": "Revoke an end user's tokens for good, and erase their id",
    "journal": "See or replay the journal, which keeps a restore from reviving tokens",
    "reseal": "Encrypt stored secrets under a new secret key",
    "demo": "Fill an empty store with made-up data",
}


def main() -> None:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name == "help" and arguments:
        name, arguments = arguments[0], ["--help"]
    if name in {"help", "--help", "-h"}:
        print(_usage())
    elif name == "--version":
        print(version("rescind"))
    elif name in COMMANDS:
        with _plain_errors(), _no_needless_data_folder(name, arguments):
            _set_up()
            load_command_class("console", name).run_from_argv(["rescind", name, *arguments])
    else:
        guess = "".join(f" Did you mean {close}?" for close in get_close_matches(name, COMMANDS, 1))
        print(f"rescind: no such command.{guess}\n\n{_usage()}", file=sys.stderr)
        sys.exit(2)


def run_django_command(argv: list[str]) -> None:
    with _plain_errors():
        _set_up()
        execute_from_command_line(argv)


def _usage() -> str:
    lines = "\n".join(f"  {name:12}{summary}" for name, summary in COMMANDS.items())
    return f"usage: rescind COMMAND [options]\n\n{lines}\n\n`rescind COMMAND --help` says more."


def _set_up() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "console.settings")
    django.setup()
    # An import or a scan makes millions of small objects, and would collect garbage all the time.
    gc.freeze()
    gc.set_threshold(100_000)


@contextmanager
def _no_needless_data_folder(name: str, arguments: list[str]) -> Iterator[None]:
    """Loading a command loads the settings, which make the data folder."""
    options = takewhile(lambda argument: argument != "--", arguments)
    if {"--help", "-h"}.isdisjoint(options) and [name, *arguments[:1]] != ["proxy", "check"]:
        yield
        return
    with TemporaryDirectory() as scratch:
        os.environ["RESCIND_DATA_DIR"] = scratch
        yield


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except ImproperlyConfigured as error:
        sys.exit(f"rescind: {error}")
    except DatabaseError as error:
        cause = redact(str(error)).partition("\n")[0]
        sys.exit(f"rescind: cannot use the database (RESCIND_DATABASE_URL): {cause}")
    except KeyboardInterrupt:
        sys.exit(130)
