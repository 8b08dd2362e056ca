from collections.abc import Sequence
from typing import Any

from django.db import models
from django.utils import timezone

from tokens import validation
from tokens.lib import credentials
from tokens.models.apps import App
from tokens.models.fields import Described, Status
from tokens.models.products import Product


class Key(Described):
    """A client id and its secret. Its app never changes."""

    app = models.ForeignKey(App, models.CASCADE, related_name="keys")
    client_id = models.CharField(
        max_length=validation.MAX_CLIENT_CREDENTIAL,
        unique=True,
        validators=[validation.client_credential],
    )
    # Null in a public key, and in one imported without its secret, which cannot authenticate.
    secret_digest = models.BinaryField(null=True, blank=True, db_index=True)
    secret_hint = models.CharField(max_length=credentials.HINT_LENGTH, blank=True)
    # After a rotation with an overlap, the secret before it works until this time.
    previous_secret_digest = models.BinaryField(null=True, blank=True, db_index=True)
    previous_secret_expires_at = models.DateTimeField(null=True, blank=True)
    # A token request that authenticated before the count went up is given no token.
    times_compromised = models.PositiveIntegerField(default=0, db_default=0)
    compromised_at = models.DateTimeField(null=True, blank=True)
    # When it came here, if it was made elsewhere. Its use before that is not known.
    adopted_at = models.DateTimeField(null=True, blank=True)
    public = models.BooleanField(default=False, help_text="It has no secret and must use PKCE.")
    status = models.CharField(max_length=8, choices=Status, default=Status.APPROVED)
    expires_at = models.DateTimeField(null=True, blank=True)
    scopes = models.JSONField(
        default=list,
        blank=True,
        validators=[validation.scopes],
        help_text="If not empty, the only scopes of its products that it may ask for.",
    )

    binding_rows: Sequence[Sequence[Any]] = ()  # unused, but part of release 1.0.0

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.client_id

    @property
    def public_id(self) -> str:
        return self.client_id

    @property
    def is_in_overlap(self) -> bool:
        end = self.previous_secret_expires_at
        return end is not None and end > timezone.now()

    @property
    def secret_digests(self) -> list[bytes]:
        """Those of the secrets that work now."""
        previous = self.previous_secret_digest if self.is_in_overlap else None
        return [bytes(digest) for digest in (self.secret_digest, previous) if digest]

    def has_secret(self, secret: str) -> bool:
        return credentials.matches(secret, *self.secret_digests)


class RetiredSecret(models.Model):
    """The digest of a secret that was replaced, which stops an import from bringing it back."""

    digest = models.BinaryField(primary_key=True)

    def __str__(self) -> str:
        return "retired secret"


class Binding(models.Model):
    """A key's access to one product."""

    class Status(models.TextChoices):
        APPROVED = "approved"
        PENDING = "pending"
        REVOKED = "revoked"

    key = models.ForeignKey(Key, models.CASCADE, related_name="bindings", db_index=False)
    product = models.ForeignKey(Product, models.PROTECT, related_name="bindings")
    status = models.CharField(max_length=8, choices=Status, default=Status.APPROVED)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["key", "product"], name="binding_once")]

    def __str__(self) -> str:
        return f"{self.product}: {self.status}"
