from django.db import models
from django.db.models.functions import Now


class SentForm(models.Model):
    """The ticket of a console form that has taken effect, so that it does so only once."""

    ticket = models.CharField(max_length=64, primary_key=True)
    sent_at = models.DateTimeField(db_default=Now(), db_index=True)

    def __str__(self) -> str:
        return "sent form"
