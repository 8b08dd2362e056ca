"""The database's side of the journal, by which it can tell that it has gone backwards."""

from django.db import models
from django.db.models import Q

# No row has this id. A selector whose target a restore has lost keeps its name, and covers the
# target if that returns.
LOST_ID = 2**52


class JournalEntry(models.Model):
    """The store holds this entry's change. It is written in the change's own transaction."""

    class Outcome(models.TextChoices):
        APPLIED = "applied"
        NO_TARGET = "no_target"
        WAITING = "waiting"  # its target has not come back yet
        FAILED = "failed"

    id = models.CharField(primary_key=True, max_length=32)  # random, so never given out twice
    at = models.DateTimeField(db_index=True)
    # A digest of what it sets, such as one app's status. Of those that share it, the latest counts.
    setting = models.CharField(max_length=32, blank=True)
    outcome = models.CharField(max_length=9, choices=Outcome, default=Outcome.APPLIED)
    unwritten_line = models.TextField(null=True)  # noqa: DJ001 (until it is seen in the folder)

    class Meta:
        indexes = [
            models.Index(
                fields=["setting", "at"], name="journal_setting", condition=~Q(setting="")
            ),
            models.Index(
                fields=["at"], name="journal_unwritten", condition=Q(unwritten_line__isnull=False)
            ),
            models.Index(
                fields=["outcome"],
                name="journal_unsettled",
                condition=Q(outcome__in=["waiting", "failed"]),
            ),
        ]

    def __str__(self) -> str:
        return self.id


class Journal(models.Model):
    """One row."""

    folder_id = models.CharField(max_length=32)  # the folder that all nodes are to share
    # A JWT below this id that has no row was lost in a restore, and so reads as revoked.
    lost_below = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return "the journal"

    @property
    def public_id(self) -> str:
        return "journal"
