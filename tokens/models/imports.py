from django.db import models
from django.db.models.functions import Now

from tokens.models.fields import IdScheme
from tokens.roles import EntryPoint


class Import(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        CHECKED = "checked"  # a dry run that found nothing in the way
        DONE = "done"
        FAILED = "failed"

    ids = IdScheme("imp")

    state = models.CharField(max_length=8, choices=State, default=State.QUEUED)
    dry_run = models.BooleanField(default=False)
    skip_invalid = models.BooleanField(default=False)
    create_missing = models.BooleanField(default=False)
    encoding = models.CharField(max_length=32, blank=True, db_default="", default="")
    files = models.JSONField(default=list)  # the name and size of each

    stage = models.CharField(max_length=16, blank=True)
    tokens_done = models.BigIntegerField(default=0)
    tokens_total = models.BigIntegerField(null=True)
    attempts = models.SmallIntegerField(default=0)
    report = models.JSONField(null=True)

    created_by = models.TextField()
    door = models.CharField(max_length=16, choices=EntryPoint)
    created_at = models.DateTimeField(db_default=Now())
    updated_at = models.DateTimeField(db_default=Now())
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        more = f" and {len(self.files) - 1:,} more" if len(self.files) > 1 else ""
        return f"{self.files[0]['name']}{more}"

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)


class UploadChunk(models.Model):
    """A piece of an uploaded file: encrypted, and deleted when its import ends.

    It is in the database so that a worker on any node can read it.
    """

    job = models.ForeignKey(Import, models.CASCADE, related_name="chunks")
    file_number = models.IntegerField()
    sealed = models.BinaryField()

    def __str__(self) -> str:
        return f"chunk {self.pk}"
