"""The selectors, as options of `rescind revoke`."""

import os
import sys
from argparse import Action, ArgumentError, ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from tokens.lib.credentials import redact
from tokens.lib.timestamps import parse_time
from tokens.models.selector_types.window import WindowSelector
from tokens.models.selectors import LISTS, SELECTORS
from tokens.queries.pasted_lists import PastedList, read_file, read_list

TIME_HELP = "ISO 8601 with an offset, or epoch ms"
LIST_HELP = "a text or CSV file, - for standard input, or ids with commas between"


class Once(Action):
    """argparse would keep the last of several values, and say nothing."""

    def __call__(self, parser: ArgumentParser, found: Namespace, value: Any, *_: Any) -> None:
        if getattr(found, self.dest) is not None:
            raise ArgumentError(self, "may be given once")
        setattr(found, self.dest, value)


def add_selectors(parser: CommandParser) -> None:
    for name, selector in SELECTORS.items():
        metavar, help_text = None, selector.help
        if name in LISTS:
            metavar, help_text = "FILE", f"{help_text} Give {LIST_HELP}."
        elif isinstance(selector, WindowSelector):
            metavar, help_text = "TIME", f"{help_text} Give {TIME_HELP}."
        parser.add_argument(_option(name), action=Once, metavar=metavar, help=help_text)


def read_selectors(options: dict[str, Any], say: Callable[[str], None]) -> dict[str, Any]:
    given = {name: options[name] for name in SELECTORS if options[name] is not None}
    for name, text in given.items():
        if name in LISTS:
            pasted = _read(name, text)
            say(f"{_option(name)}: {len(pasted.ids):,} listed. {pasted.note}".strip())
            given[name] = pasted.ids
        elif isinstance(SELECTORS[name], WindowSelector):
            given[name] = parse_time(text, name)
    return given


def _read(name: str, source: str) -> PastedList:
    if "," in source and not os.path.exists(source):  # noqa: PTH110
        return read_list(name, source)
    try:
        content = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    except OSError as error:
        message = f"{_option(name)}: cannot read {redact(source)}: {error.strerror}"
        raise CommandError(f"{message}. Give {LIST_HELP}.") from None
    return read_file(name, content)


def _option(name: str) -> str:
    return f"--{name.replace('_', '-')}"
