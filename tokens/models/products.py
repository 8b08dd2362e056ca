from django.db import models

from tokens import validation
from tokens.models.fields import Described, list_field


class Product(Described):
    """A named set of scopes that keys are bound to."""

    name = models.CharField(
        max_length=255, unique=True, validators=[validation.name, validation.path_segment]
    )
    display_name = models.CharField(max_length=255, blank=True, validators=[validation.name])
    description = models.CharField(max_length=4096, blank=True, validators=[validation.storable])
    scopes = models.JSONField(default=list, blank=True, validators=[validation.scopes])
    resources = list_field(validation.urls, "The APIs that a client may name as `resource`.")
    needs_approval = models.BooleanField(
        default=False, help_text="A key's new binding to it starts as pending."
    )
    apigee_fields = models.JSONField(
        default=dict, blank=True, help_text="Resources, proxies, quota and the like, as given."
    )

    def __str__(self) -> str:
        return self.name

    @property
    def public_id(self) -> str:
        return self.name
