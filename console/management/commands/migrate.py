from typing import Any

from django.core.management.commands import migrate

from tokens.actions.issuing.signing import ensure_signing_key
from tokens.actions.maintenance.schema import one_migrator
from tokens.queries.health import is_migrated


class Command(migrate.Command):
    help = "Bring the store up to date. Several nodes may run this at once."

    def handle(self, *args: Any, **options: Any) -> None:
        with one_migrator():
            super().handle(*args, **options)
            if is_migrated():
                ensure_signing_key()  # so that checkers can fetch it before the first JWT
