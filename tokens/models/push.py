from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from tokens import validation
from tokens.models.audit import AuditEvent
from tokens.models.fields import IdScheme


class Receiver(models.Model):
    """A system that is told of every revocation, approval and undo."""

    class Subjects(models.TextChoices):
        CLAIMS = "claims", "As the claims of its JWTs"
        TOKEN_IDS = "token_ids", "By the id of the token that was revoked, as in release 1.0.0"

    ids = IdScheme("rcv")

    name = models.CharField(max_length=255, unique=True, validators=[validation.name])
    url = models.CharField(max_length=validation.MAX_URL, validators=[validation.redirect_uri])
    audience = models.CharField(max_length=255, blank=True, validators=[validation.name])
    sealed_authorization = models.BinaryField(null=True, blank=True)
    subjects = models.CharField(
        max_length=9,
        choices=Subjects,
        default=Subjects.CLAIMS,
        db_default=Subjects.TOKEN_IDS,  # for those that release 1.0.0 made
        help_text="How an event names a grant.",
    )
    paused = models.BooleanField(default=False, help_text="Its events wait until it is resumed.")
    # One worker at a time holds it, which keeps its events in order.
    busy_until = models.DateTimeField(null=True, blank=True)
    failures = models.PositiveIntegerField(default=0)  # in a row
    retry_at = models.DateTimeField(null=True, blank=True)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    def __str__(self) -> str:
        return self.name

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)


class Delivery(models.Model):
    """One event for one receiver. It is signed when it is sent, so erasure reaches it too."""

    class State(models.TextChoices):
        PENDING = "pending"
        DELIVERED = "delivered"
        REJECTED = "rejected"

    ids = IdScheme("dlv")

    receiver = models.ForeignKey(
        Receiver, models.CASCADE, related_name="deliveries", db_index=False, db_constraint=False
    )
    event = models.ForeignKey(AuditEvent, models.CASCADE, related_name="+", db_index=False)
    state = models.CharField(max_length=9, choices=State, default=State.PENDING)
    part = models.PositiveIntegerField(default=0, db_default=0)  # a long list goes in several
    attempts = models.PositiveIntegerField(default=0)
    last_attempt_at = models.DateTimeField(null=True)
    last_outcome = models.CharField(max_length=255, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["receiver", "id"], name="delivery_log"),
            models.Index(
                fields=["receiver", "id"], name="delivery_pending", condition=Q(state="pending")
            ),
        ]

    def __str__(self) -> str:
        return self.public_id

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)
