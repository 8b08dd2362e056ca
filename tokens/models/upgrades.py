from django.db import models
from django.db.models.functions import Now


class UnfinishedUpgrade(models.Model):
    """While this row exists, a node of the release that it names may still be running."""

    release = models.CharField(max_length=32, primary_key=True)
    created_at = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return f"from {self.release}"

    @property
    def public_id(self) -> str:
        return self.release
