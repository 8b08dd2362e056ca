from django.db import models


class SigningKey(models.Model):
    """Signs JWTs until it is retired, and stays published while one of them may be alive."""

    ALGORITHM = "RS256"  # the one that RFC 9068 obliges every checker to know

    kid = models.CharField(max_length=64, unique=True)
    public_jwk = models.JSONField()
    sealed_private_key = models.BinaryField(null=True)  # dropped soon after retirement
    created_at = models.DateTimeField()
    retired_at = models.DateTimeField(null=True)  # ahead, while its successor is being published
    published_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.kid

    @property
    def public_id(self) -> str:
        return self.kid
