from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser

from console.management.base import RescindCommand, whole_number
from tokens.actions.deleting.purging import advance_purge, begin_purge
from tokens.db import clock
from tokens.db.planner import bulk_read
from tokens.models import Token
from tokens.queries.retention import purgeable


class Command(RescindCommand):
    help = "Remove tokens that expired long ago. Workers also do this once a day."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="only count them")
        parser.add_argument(
            "--days", type=whole_number(0, 36_500), help="in place of RESCIND_RETENTION_DAYS"
        )

    def handle(self, *, dry_run: bool, days: int | None, **options: Any) -> None:
        retention = settings.RESCIND_RETENTION if days is None else timedelta(days=days)
        if retention is None:
            raise CommandError("RESCIND_RETENTION_DAYS is forever. Give --days to purge anyway.")
        if dry_run:
            with bulk_read():
                count = purgeable(Token.objects.all(), clock.now() - retention).count()
            self.stdout.write(f"This would remove {count:,} token(s).")
            return
        purge = begin_purge(self.actor, retention)
        while advance_purge(purge.pk):
            pass
        purge.refresh_from_db()
        self.stdout.write(f"Removed {purge.removed:,} token(s).")
