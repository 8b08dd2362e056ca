import json
import sys
from typing import Any

from django.core.management.base import CommandError, CommandParser

from console.management.base import RescindCommand
from tokens.actions.issuers import registry
from tokens.issuers import setting_up
from tokens.models import Issuer
from tokens.models.issuers import CLAIM_ROLES
from tokens.queries.issuers import get_issuer, issuers

FIELDS = ("issuer", "audience", "jwks_uri", "preset", "end_user_prefix", "accept_signals")


class Command(RescindCommand):
    help = "Trust another issuer's JWT access tokens, so that they can be revoked here."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        verbs.add_parser("list")
        named = {
            verb: verbs.add_parser(verb, help=summary)
            for verb, summary in {
                "add": "trust an issuer",
                "try": "say how the JWT on standard input is read; nothing is stored",
                "client": "add one of its clients, and print the id of that app",
                "disable": "refuse all its tokens",
                "enable": "accept them again",
                "delete": "remove it, with its apps and tokens",
            }.items()
        }
        for each in named.values():
            each.add_argument("name")
        add = named["add"]
        add.add_argument("--issuer", required=True, metavar="URL", help="the iss of its tokens")
        add.add_argument("--audience", required=True, help="their aud")
        add.add_argument("--jwks-uri", metavar="URL", help="by default, it is discovered")
        add.add_argument("--preset", choices=Issuer.Preset.values)
        add.add_argument("--end-user-prefix", help="by default, its name and a colon")
        add.add_argument("--accept-signals", action="store_true")
        for role in CLAIM_ROLES:
            add.add_argument(f"--{role.replace('_', '-')}-claim", metavar="CLAIM")
        named["client"].add_argument("client_id")
        for verb in ("disable", "enable", "delete"):
            named[verb].add_argument("--reason", default="", help="why, for the audit log")
        named["delete"].add_argument("--yes", "-y", action="store_true", help="do not ask first")

    def handle(self, *, verb: str, **options: Any) -> None:
        if verb == "add":
            fields = {name: options[name] for name in FIELDS if options[name] is not None}
            claims = {role: name for role in CLAIM_ROLES if (name := options[f"{role}_claim"])}
            setting_up.add_issuer(self.actor, name=options["name"], claims=claims, **fields)
        elif verb != "list":
            issuer = get_issuer(options["name"])
            if verb in ("try", "client"):
                return self._ask(verb, issuer, options)
            self._change(verb, issuer, options)
        rows = (
            [i.public_id, i.name, i.issuer, i.enabled, i.keys_error or len(i.keys)]
            for i in issuers()
        )
        return self.table(["ID", "NAME", "ISSUER", "ENABLED", "KEYS"], rows)

    def _ask(self, verb: str, issuer: Issuer, options: dict[str, Any]) -> None:
        if verb == "client":
            key = registry.add_client(self.actor, issuer, options["client_id"])
            self.stdout.write(key.app.public_id)
            return
        reading = setting_up.try_token(self.actor, issuer, sys.stdin.read())
        if not reading["valid"]:
            raise CommandError(f"It is refused. {reading['detail']}")
        self.stdout.write(json.dumps(reading, indent=2))

    def _change(self, verb: str, issuer: Issuer, options: dict[str, Any]) -> None:
        if verb != "delete":
            registry.set_issuer_enabled(self.actor, issuer, verb == "enable", options["reason"])
            return
        if not options["yes"]:
            self.confirm(f"Delete {issuer}, with its apps and tokens?")
        registry.delete_issuer(self.actor, issuer, options["reason"])
