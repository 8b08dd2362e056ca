"""Other issuers of JWT access tokens, and what we keep of their sessions and signals."""

from urllib.parse import quote

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Now

from tokens import validation
from tokens.lib import credentials
from tokens.models.developers import Developer
from tokens.models.end_users import EndUser
from tokens.models.fields import UNCONSTRAINED, IdScheme
from tokens.models.grants import Grant

FOREIGN_GRANT_TYPE = "other_issuer"
CLAIM_ROLES = ("client", "end_user", "session", "scope")
_KEPT_IN_CLIENT_IDS = "".join(map(chr, range(0x21, 0x7F))).replace("%", "")


def claim_names(given: object) -> None:
    if not isinstance(given, dict) or not given.keys() <= set(CLAIM_ROLES):
        raise ValidationError(f"Give an object with any of: {', '.join(CLAIM_ROLES)}.")
    if not all(isinstance(name, str) and validation.is_name(name) for name in given.values()):
        raise ValidationError("Each must be the name of a claim.")


class Issuer(models.Model):
    """Its clients are the apps of a developer of its own, whose status is therefore its status."""

    class Preset(models.TextChoices):
        RFC9068 = "rfc9068", "RFC 9068"
        KEYCLOAK = "keycloak"
        OKTA = "okta"
        AUTH0 = "auth0", "Auth0"
        ENTRA = "entra", "Microsoft Entra"
        COGNITO = "cognito", "Amazon Cognito"
        OTHER = "other", "Other: as RFC 9068, but with the type JWT"

    ids = IdScheme("iss")

    name = models.CharField(max_length=100, unique=True, validators=[validation.name])
    issuer = models.CharField(max_length=1024, unique=True, validators=[validation.storable])
    audience = models.CharField(max_length=validation.MAX_URL, validators=[validation.storable])
    jwks_uri = models.CharField(max_length=validation.MAX_URL, validators=[validation.redirect_uri])
    preset = models.CharField(max_length=16, choices=Preset, default=Preset.RFC9068)
    claims = models.JSONField(default=dict, blank=True, validators=[claim_names])
    end_user_prefix = models.CharField(max_length=101, unique=True, validators=[validation.name])
    accept_signals = models.BooleanField(default=False)
    developer = models.OneToOneField(Developer, models.CASCADE, related_name="issuer")
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    # Its public keys, as last fetched. All nodes share them.
    keys = models.JSONField(default=list, blank=True)
    keys_fetched_at = models.DateTimeField(null=True, blank=True)
    keys_tried_at = models.DateTimeField(null=True, blank=True)
    keys_error = models.CharField(max_length=255, blank=True)

    def __str__(self) -> str:
        return self.name

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)

    @property
    def enabled(self) -> bool:
        return self.developer.status == Developer.Status.ACTIVE

    @property
    def audiences(self) -> list[str]:
        return self.audience.split()

    def client_id_for(self, client: str) -> str:
        """With the prefix, so that it never passes for another issuer's client, or for ours."""
        return quote(self.end_user_prefix + client, _KEPT_IN_CLIENT_IDS)

    def alias_digest(self, name: str) -> bytes:
        """An email address is the same in any case."""
        return credentials.digest(repr((self.issuer, name.lower() if "@" in name else name)))


class SessionGrant(models.Model):
    """The grant of one client in one session at an issuer. It outlives its tokens."""

    digest = models.BinaryField(primary_key=True)  # of issuer, client, end user and session
    grant = models.OneToOneField(Grant, related_name="+", **UNCONSTRAINED)
    session_digest = models.BinaryField(db_index=True)  # of issuer and session
    user_session_digest = models.BinaryField(db_index=True)  # and of the end user too
    began_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"session of {self.grant_id}"


class RevokedSession(models.Model):
    """An issuer has signalled its end. A grant that is first seen in it later begins revoked."""

    digest = models.BinaryField(primary_key=True)  # either of a SessionGrant's two
    # It counts in the row for an end user's tokens without a session, which ends the older ones.
    ended_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return "revoked session"


class SubjectAlias(models.Model):
    """Another name by which an issuer's signals may mean an end user, such as a token's `sub`."""

    digest = models.BinaryField()  # of issuer and name
    end_user = models.ForeignKey(EndUser, related_name="+", **UNCONSTRAINED)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["digest", "end_user"], name="alias_once")]
        indexes = [models.Index(fields=["end_user"], name="alias_by_end_user")]

    def __str__(self) -> str:
        return f"alias of end user {self.end_user_id}"


class ReceivedSignal(models.Model):
    """So that none is acted on twice."""

    digest = models.BinaryField(primary_key=True)  # of issuer and `jti`
    received_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return "received signal"
