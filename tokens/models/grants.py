from django.db import models

from tokens import validation
from tokens.models.fields import IdScheme


class Grant(models.Model):
    """One authorization and everything refreshed from it.

    Whatever changes one of its tokens locks this row first. An access token that has no refresh
    token and no code is its own grant, and needs no row.
    """

    ids = IdScheme("gra")

    # When it was last revoked whole. A token imported into it afterwards arrives revoked.
    revoked_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(null=True)  # none of its tokens lives past this
    redirect_uri = models.CharField(max_length=validation.MAX_URL, db_default="")
    code_challenge = models.CharField(max_length=43, db_default="")

    def __str__(self) -> str:
        return self.public_id

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)


class RemovedIssue(models.Model):
    """When a deleted or purged token of a living grant was issued.

    A revocation of a window needs it, to go on covering what was refreshed from that token.
    """

    grant = models.ForeignKey(Grant, models.CASCADE, related_name="+", db_constraint=False)
    issued_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"removed from {self.grant_id}"
