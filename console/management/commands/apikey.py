from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand
from tokens.actions.access import api_keys
from tokens.lib.timestamps import parse_time
from tokens.models import ApiKey
from tokens.queries.accounts import get_api_key
from tokens.roles import Role


class Command(RescindCommand):
    help = "Create, list or revoke API keys."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        create = verbs.add_parser("create", help="print a new key, alone, on standard output")
        create.add_argument("name")
        create.add_argument("--role", required=True, choices=Role.values)
        create.add_argument("--expires", metavar="TIME", help="ISO 8601 with an offset")
        verbs.add_parser("list")
        verbs.add_parser("revoke").add_argument("id")

    def handle(self, *, verb: str, **options: Any) -> None:
        if verb == "create":
            given = options["expires"]
            expires = None if given is None else parse_time(given, "expires")
            new = api_keys.create_api_key(self.actor, options["name"], options["role"], expires)
            self.stdout.write(new.value)
        elif verb == "revoke":
            api_keys.revoke_api_key(self.actor, get_api_key(options["id"]))
            self.say("Revoked.")
        else:
            self.table(
                ["ID", "NAME", "ROLE", "LAST USED", "EXPIRES", "REVOKED"],
                (
                    [k.public_id, k.name, k.role, k.last_used_at, k.expires_at, k.revoked_at]
                    for k in ApiKey.objects.order_by("id")
                ),
            )
