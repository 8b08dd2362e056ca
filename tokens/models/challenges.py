from django.db import models

from tokens import validation
from tokens.models.keys import Key


class LoginChallenge(models.Model):
    """An authorization request that waits for the login service. It is answered once."""

    digest = models.BinaryField(unique=True)
    key = models.ForeignKey(Key, models.CASCADE, related_name="+")
    redirect_uri = models.CharField(max_length=validation.MAX_URL)
    scope = models.TextField()
    resources = models.TextField(db_default="")
    state = models.TextField()
    code_challenge = models.CharField(max_length=43)
    expires_at = models.DateTimeField(db_index=True)
    # A keyed digest of the browser's address, to bound how many it can open.
    opened_from = models.CharField(max_length=32, db_default="", db_index=True)

    def __str__(self) -> str:
        return f"login challenge {self.pk}"

    @property
    def resource_list(self) -> list[str]:
        return self.resources.split()
