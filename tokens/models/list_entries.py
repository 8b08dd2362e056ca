from django.db import models

from tokens.models.end_users import EndUser
from tokens.models.fields import UNCONSTRAINED
from tokens.models.grants import Grant
from tokens.models.tokens import Token


class ListEntry(models.Model):
    """One end user or one token of a revocation's list."""

    revocation = models.ForeignKey("Revocation", related_name="+", **UNCONSTRAINED)
    end_user = models.ForeignKey(EndUser, null=True, related_name="+", **UNCONSTRAINED)
    token = models.ForeignKey(Token, null=True, related_name="+", **UNCONSTRAINED)
    grant = models.ForeignKey(Grant, null=True, related_name="+", **UNCONSTRAINED)  # the token's
    key = models.BigIntegerField()  # the index key of what it covers, by which a check finds it

    class Meta:
        indexes = [
            models.Index(fields=["key", "revocation"], name="list_entry_by_key"),
            models.Index(fields=["revocation", "id"], name="list_entry_in_order"),
        ]

    def __str__(self) -> str:
        return f"list entry {self.pk}"
