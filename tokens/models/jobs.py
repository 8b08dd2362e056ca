"""Work for Celery. These rows are the truth about it; the broker only wakes workers."""

from datetime import timedelta

from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from tokens.models.tokens import Kind
from tokens.roles import EntryPoint

COUNT_FIELDS: dict[str, str] = {Kind.ACCESS: "access", Kind.REFRESH: "refresh", Kind.CODE: "codes"}


class Sweep(models.Model):
    """The marking of a revocation's tokens or, after its undo, the unmarking.

    It is a row apart from the revocation, so that an undo never waits for a batch.
    """

    revocation = models.ForeignKey(
        "Revocation", models.CASCADE, related_name="sweeps", db_index=False
    )
    undo = models.BooleanField(default=False)

    expected = models.BigIntegerField(null=True)
    access = models.BigIntegerField(default=0)
    refresh = models.BigIntegerField(default=0)
    codes = models.BigIntegerField(default=0)

    # The last token that a batch reached.
    place_time = models.DateTimeField(null=True)
    place_id = models.BigIntegerField(null=True)

    started_at = models.DateTimeField(null=True)
    updated_at = models.DateTimeField(db_default=Now())
    finished_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["revocation", "undo"], name="sweep_once")]
        indexes = [
            models.Index(fields=["updated_at"], name="sweep_line", condition=Q(finished_at=None))
        ]

    def __str__(self) -> str:
        return f"sweep {self.pk}"

    @property
    def counts(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in COUNT_FIELDS.values()}

    @property
    def processed(self) -> int:
        return sum(self.counts.values())

    @property
    def total(self) -> int | None:
        """How many tokens it will reach: unknown until a worker has counted them."""
        if self.finished_at:
            return self.processed
        return None if self.expected is None else max(self.expected, self.processed)

    @property
    def rate(self) -> float | None:
        """Tokens a second."""
        if not self.started_at or not self.processed or self.updated_at <= self.started_at:
            return None
        return self.processed / (self.updated_at - self.started_at).total_seconds()

    @property
    def time_left(self) -> timedelta | None:
        if self.finished_at or not self.rate or self.total is None:
            return None
        return timedelta(seconds=(self.total - self.processed) / self.rate)


class Removal(models.Model):
    """A deleted key whose tokens, already refused and hidden, have yet to leave the table."""

    key_id = models.BigIntegerField(primary_key=True)
    created_at = models.DateTimeField(db_default=Now())
    updated_at = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return f"removal {self.pk}"


class Purge(models.Model):
    """A pass over the old tokens, removing those that expired before the cut-off."""

    cut_off = models.DateTimeField()
    removed = models.BigIntegerField(default=0)
    place_time = models.DateTimeField(null=True)
    place_id = models.BigIntegerField(null=True)
    started_by = models.TextField()
    door = models.CharField(max_length=16, choices=EntryPoint)
    started_at = models.DateTimeField()
    updated_at = models.DateTimeField(db_default=Now())
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"tokens expired before {self.cut_off:%Y-%m-%d}"

    @property
    def public_id(self) -> str:
        return str(self.pk)


class Worker(models.Model):
    """A worker's last sign of life."""

    name = models.CharField(max_length=255, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class Clock(models.Model):
    """On SQLite, the last time handed out, so that the next one is strictly later."""

    microseconds = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.microseconds)
