from contextlib import suppress
from typing import Any

from django.core.management.commands import migrate

from tokens.actions.issuing.signing import ensure_signing_key
from tokens.actions.journal import replaying
from tokens.actions.maintenance.schema import one_migrator
from tokens.actions.maintenance.upgrades import finish_upgrade_if_alone
from tokens.queries import journal
from tokens.queries.health import is_migrated
from tokens.queries.upgrades import unfinished_upgrade


class Command(migrate.Command):
    help = "Bring the store up to date. Several nodes may run this at once."

    def handle(self, *args: Any, **options: Any) -> None:
        with one_migrator():
            super().handle(*args, **options)
            if is_migrated():
                self._replay_the_journal()
                ensure_signing_key()  # so that checkers can fetch it before the first JWT
                finish_upgrade_if_alone()
                if upgrade := unfinished_upgrade():
                    self.stderr.write(
                        f"Once no node or worker of release {upgrade.release} runs, turn on the "
                        "newer selectors and blocks with `rescind upgrade finish`.",
                        style_func=str,
                    )

    def _replay_the_journal(self) -> None:
        journal.store_id.cache_clear()  # a new store had none
        with suppress(OSError):  # a standing warning says so
            if journal.folder().files():
                replaying.replay(replaying.NODE)
