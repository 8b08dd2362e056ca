"""What the commands share."""

import getpass
import os
import shlex
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from tokens.actions.journal import replaying
from tokens.actions.maintenance.schema import migrate_if_new
from tokens.errors import Refusal
from tokens.models import App
from tokens.queries import journal
from tokens.queries.cautions import NAMED, Caution
from tokens.queries.health import is_migrated
from tokens.roles import Actor, EntryPoint, Role


class RescindCommand(BaseCommand):
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }
    needs_store = True
    _called_from_command_line: bool

    @property
    def actor(self) -> Actor:
        """Whoever can run a command can open the database, so they are an admin."""
        try:
            name = getpass.getuser()
        except (KeyError, OSError):
            name = f"uid {os.getuid()}"
        return Actor.with_role(name, EntryPoint.COMMAND, Role.ADMIN)

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def execute(self, *args: Any, **options: Any) -> str | None:
        if self.needs_store and not is_migrated():
            migrate_if_new()
            if not is_migrated():
                raise CommandError("The store is from an earlier release. Run `rescind migrate`.")
        try:
            if self.needs_store and self._called_from_command_line:
                self.catch_up()
            return super().execute(*args, **options)
        except Refusal as refusal:
            field = f"{refusal.field}: " if refusal.field else ""
            raise CommandError(f"{field}{refusal.message} ({refusal.code})") from None

    def catch_up(self) -> None:
        replaying.replay_if_behind()
        for warning in journal.warnings():
            self.say(f"Warning: {warning}")

    def run_from_argv(self, argv: list[str]) -> None:
        sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
        super().run_from_argv(argv)

    def say(self, message: str) -> None:
        """For the person. Standard output is kept for what a script would read."""
        self.stderr.write(message, style_func=str)

    def warn(self, warnings: Iterable[Caution]) -> None:
        for warning in warnings:
            self.say(f"Warning: {warning.detail}{_missing_step(warning)}")

    def warn_of_an_empty_store(self) -> None:
        """Run without the server's settings, a command opens a new store and finds nothing."""
        if not App.objects.exists():
            self.say(
                f"Warning: the store {connection.settings_dict['NAME']} holds no apps or tokens. "
                "Set RESCIND_DATA_DIR or RESCIND_DATABASE_URL as the server has it."
            )

    def confirm(self, question: str) -> None:
        self.stderr.write(f"{question} [y/N] ", style_func=str, ending="")
        self.stderr.flush()
        if sys.stdin.readline().strip().lower() not in {"y", "yes"}:
            raise CommandError("Not confirmed, so nothing has changed. A script needs --yes.")

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [headings, *([_cell(value) for value in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            self.stdout.write("  ".join(map(str.ljust, line, widths)).rstrip())


def _missing_step(warning: Caution) -> str:
    if warning.turn_on:
        return f" Run it with --{warning.turn_on.replace('_', '-')}."
    if warning.block:
        return f" Run: rescind enduser block {shlex.quote(warning.block)}"
    if warning.revoke_app:
        return " In the console, that is Revoke app… on its page."
    if warning.keys:
        return f" Run: rescind key compromised {shlex.quote(warning.keys[0].client_id)}"
    return " --json lists them all." if len(warning.unknown) > NAMED else ""


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%SZ}"
    return "yes" if value is True else str(value or "-")


def whole_number(least: int, most: int = 10**9) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isascii() and text.replace("_", "").isdigit() and least <= int(text) <= most):
            raise ArgumentTypeError(f"give a whole number from {least:,} to {most:,}")
        return int(text)

    return read
