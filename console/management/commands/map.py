import json
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from console.management.base import RescindCommand
from tokens.actions import proxy_storage as actions
from tokens.lib import encodings, strict_json
from tokens.queries.proxy_storage import get_map, maps

NAME = "NAME, organization:NAME, apiproxy:PROXY:NAME or policy:PROXY:POLICY:NAME"


class Command(RescindCommand):
    help = "Fill, list or delete the key value maps that Apigee proxies read."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        one = verbs.add_parser("set", help="set one entry to the content of a file")
        load = verbs.add_parser("load", help="set many entries from a JSON file")
        delete = verbs.add_parser("delete", help="delete a map, or one entry")
        for verb in (one, load, delete):
            verb.add_argument("name", help=NAME)
        one.add_argument("key")
        one.add_argument(
            "file", type=Path, help="a file keeps the value out of the shell's history"
        )
        load.add_argument("file", type=Path, help='Apigee\'s export of a map, or {"key": "value"}')
        delete.add_argument("key", nargs="?")
        verbs.add_parser("list", help="the maps, or the keys of one").add_argument(
            "name", nargs="?"
        )

    def handle(self, *, verb: str, **options: Any) -> None:
        getattr(self, f"_{verb}")(**options)

    def _set(self, *, name: str, key: str, file: Path, **options: Any) -> None:
        actions.change_map(self.actor, name, {key: _read(file).rstrip("\r\n")})
        self.say("Set.")

    def _load(self, *, name: str, file: Path, **options: Any) -> None:
        entries = _entries(strict_json.load(_read(file)))
        actions.change_map(self.actor, name, entries)
        self.say(f"Entries set: {len(entries):,}.")

    def _delete(self, *, name: str, key: str | None, **options: Any) -> None:
        found = get_map(name)
        if key is None:
            actions.delete_map(self.actor, found)
        elif key in found.keys:
            actions.change_map(self.actor, name, {key: None})
        else:
            raise CommandError("The map has no such key.")
        self.say("Deleted.")

    def _list(self, *, name: str | None, **options: Any) -> None:
        if name:
            self.table(["KEY"], ([key] for key in get_map(name).keys))
        else:
            self.table(["MAP", "ENTRIES"], ([each.name, each.size] for each in maps()))


def _read(file: Path) -> str:
    try:
        return encodings.decode(file.read_bytes())
    except (OSError, ValueError):
        raise CommandError(f"{file} is not a readable text file.") from None


def _entries(content: Any) -> dict[str, str]:
    """Edge exports a list as `entry`, and X as `keyValueEntries`."""
    if isinstance(content, dict):
        lists = (content.get(name) for name in ("entry", "keyValueEntries"))
        content = next((each for each in lists if isinstance(each, list)), content)
    try:
        pairs = content if isinstance(content, dict) else {e["name"]: e["value"] for e in content}
    except (TypeError, KeyError):
        raise CommandError("Each entry of the list needs a name and a value.") from None
    if "*****" in pairs.values():
        raise CommandError("Apigee has masked the values of this export as *****. Nothing was set.")
    return {str(k): v if isinstance(v, str) else json.dumps(v) for k, v in pairs.items()}
