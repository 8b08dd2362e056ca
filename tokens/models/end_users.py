from django.db import models
from django.db.models.functions import Now

from tokens.models.fields import IdScheme


class EndUser(models.Model):
    """The one place where an end user's id is written, so that erasing it changes no answer."""

    ids = IdScheme("usr")

    # Null once erased.
    external_id = models.CharField(max_length=255, unique=True, null=True)  # noqa: DJ001
    created_at = models.DateTimeField(db_default=Now())
    blocked_at = models.DateTimeField(null=True)  # while set, they have no active token
    # An issuer lifts only its own block, and only by a signal that is not older than its last.
    blocked_by_issuer = models.BooleanField(null=True)
    signalled_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["id"], name="end_user_blocked", condition=models.Q(blocked_at__isnull=False)
            )
        ]

    def __str__(self) -> str:
        return "(erased)" if self.external_id is None else self.external_id

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)
