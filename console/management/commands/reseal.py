from typing import Any

from console.management.base import RescindCommand
from tokens.actions.maintenance.resealing import reseal


class Command(RescindCommand):
    help = "Encrypt stored secrets under RESCIND_SECRET_KEY, so that the old keys can be dropped."

    def handle(self, **options: Any) -> None:
        self.stdout.write(f"Encrypted {reseal(self.actor):,} value(s) under the current key.")
