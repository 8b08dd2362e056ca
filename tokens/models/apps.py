from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from tokens import validation
from tokens.models.developers import Developer
from tokens.models.fields import Described, Status, list_field, new_uuid

MAX_RETRY_SECONDS = 3600


class TokenFormat(models.TextChoices):
    OPAQUE = "opaque"
    JWT = "jwt", "JWT"


class App(Described):
    """An OAuth client. Its developer never changes."""

    public_id = models.CharField(
        max_length=255,
        unique=True,
        default=new_uuid,
        validators=[validation.name, validation.path_segment],
    )
    developer = models.ForeignKey(Developer, models.CASCADE, related_name="apps", db_index=False)
    name = models.CharField(max_length=255, validators=[validation.name])
    status = models.CharField(max_length=8, choices=Status, default=Status.APPROVED)
    callback_url = models.CharField(
        max_length=validation.MAX_URL, blank=True, validators=[validation.storable]
    )
    more_callback_urls = list_field(validation.urls)
    gateway = models.BooleanField(default=False, help_text="It may introspect every app's tokens.")
    client_as_sub = models.BooleanField(
        default=False,
        db_default=False,
        help_text="To this gateway, a token with no end user has its client id as `sub`.",
    )
    grant_expires_in = models.BigIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(validation.MAX_LIFETIME_SECONDS)],
        help_text="Seconds after which a new grant ends, however often it is refreshed.",
    )
    refresh_retry_seconds = models.PositiveIntegerField(
        default=0,
        db_default=0,
        validators=[MaxValueValidator(MAX_RETRY_SECONDS)],
        help_text="For how long a client may repeat a refresh whose reply it lost.",
    )
    allowed_networks = list_field(validation.allowed_networks, "If any, it works only from these.")
    token_format = models.CharField(max_length=6, choices=TokenFormat, default=TokenFormat.OPAQUE)
    apigee_fields = models.JSONField(
        default=dict,
        blank=True,
        validators=[validation.storable_json],
        help_text="Scopes, products and family, as given.",
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["developer", "name"], name="app_name")]
        indexes = [models.Index(fields=["name", "id"], name="app_by_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def callback_urls(self) -> list[str]:
        return [self.callback_url, *self.more_callback_urls] if self.callback_url else []

    @property
    def product_names(self) -> list[str]:
        bindings = (binding for key in self.keys.all() for binding in key.bindings.all())
        return list(dict.fromkeys(binding.product.name for binding in bindings))
