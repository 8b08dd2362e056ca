from django.db import models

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
    public = models.BooleanField(default=False, help_text="It has no secret and must use PKCE.")
    status = models.CharField(max_length=8, choices=Status, default=Status.APPROVED)
    expires_at = models.DateTimeField(null=True, blank=True)
    scopes = models.JSONField(
        default=list,
        blank=True,
        validators=[validation.scopes],
        help_text="If not empty, the only scopes of its products that it may ask for.",
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.client_id

    @property
    def public_id(self) -> str:
        return self.client_id

    def has_secret(self, secret: str) -> bool:
        return credentials.matches(secret, self.secret_digest)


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
