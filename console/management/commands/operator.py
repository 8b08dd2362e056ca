import sys
from typing import Any

from django.core.management.base import CommandParser

from console.management.base import RescindCommand
from tokens.actions.access import operators
from tokens.actions.access.second_factors import remove_second_factor
from tokens.models import Operator
from tokens.queries.accounts import get_operator
from tokens.roles import Role


class Command(RescindCommand):
    help = "Create or list console accounts, or reset a password or two-step sign-in."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        create = verbs.add_parser("create", help="make an account")
        create.add_argument("--role", required=True, choices=Role.values)
        for verb in (create, verbs.add_parser("password", help="set a new password")):
            verb.add_argument("name")
            verb.add_argument(
                "--password-stdin",
                action="store_true",
                help="read the password from standard input; otherwise one is made and printed",
            )
        verbs.add_parser("reset-totp", help="for a lost device").add_argument("name")
        verbs.add_parser("list")

    def handle(self, *, verb: str, **options: Any) -> None:
        if verb == "list":
            by_name = Operator.objects.order_by("username")
            rows = ([o.username, o.role, not o.is_active, o.last_login] for o in by_name)
            self.table(["NAME", "ROLE", "DISABLED", "LAST SIGN-IN"], rows)
            return
        if verb == "reset-totp":
            remove_second_factor(self.actor, get_operator(options["name"]))
            self.say("Their two-step sign-in is reset.")
            return
        given = options["password_stdin"]
        password = sys.stdin.readline().rstrip("\r\n") if given else operators.generate_password()
        if verb == "create":
            operators.create_operator(self.actor, options["name"], options["role"], password)
        else:
            operators.set_password(self.actor, get_operator(options["name"]), password)
        if not given:
            self.say(f"The password of {options['name']}, shown once:")
            self.stdout.write(password)
