from datetime import timedelta

from django.db import models
from django.db.models import Q

from tokens.lib import credentials
from tokens.models.apps import App, TokenFormat
from tokens.models.developers import Developer
from tokens.models.end_users import EndUser
from tokens.models.fields import REVOCATION_IDS, UNCONSTRAINED, IdListField, IdScheme
from tokens.models.grants import Grant
from tokens.models.keys import Key


class Kind(models.TextChoices):
    ACCESS = "access"
    REFRESH = "refresh"
    CODE = "code"


class Rejection(models.TextChoices):
    """Why a token is not active."""

    REPLACED = "replaced", "It has been used, and is good only once."
    EXPIRED = "expired", "It has expired."
    REVOKED = "revoked", "It is revoked."
    PARTNER_REVOKED = "partner_revoked", "Its access token was revoked."
    END_USER_BLOCKED = "end_user_blocked", "Its end user is blocked."
    KEY_REVOKED = "key_revoked", "Its key is revoked."
    KEY_EXPIRED = "key_expired", "Its key has expired."
    APP_REVOKED = "app_revoked", "Its app is revoked."
    DEVELOPER_INACTIVE = "developer_inactive", "Its developer is inactive."
    NO_APPROVED_PRODUCT = "no_approved_product", "Its key has none of its products approved."


class Token(models.Model):
    """An access token, a refresh token or an authorization code.

    The row does not say whether a bulk revocation covers it: `queries.coverage` does.
    """

    ids = IdScheme("tok")

    # The app and developer are the key's, copied so that every selector is a column.
    key = models.ForeignKey(Key, related_name="+", **UNCONSTRAINED)
    app = models.ForeignKey(App, related_name="+", **UNCONSTRAINED)
    developer = models.ForeignKey(Developer, related_name="+", **UNCONSTRAINED)
    end_user = models.ForeignKey(EndUser, null=True, related_name="+", **UNCONSTRAINED)
    grant = models.ForeignKey(Grant, null=True, related_name="tokens", **UNCONSTRAINED)
    # Set on a refresh token, and names the access token issued with it.
    partner = models.ForeignKey("self", null=True, related_name="+", **UNCONSTRAINED)

    granted_at = models.DateTimeField()
    issued_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True)
    replaced_at = models.DateTimeField(null=True)  # refreshed, or redeemed
    revoked_at = models.DateTimeField(null=True)  # singly, since it was last approved
    approved_at = models.DateTimeField(null=True)  # inherited by what is refreshed from it
    adopted_at = models.DateTimeField(null=True)  # set if it was issued elsewhere
    # Another issuer's `iat` is inexact. `issued_at` is then the earliest it can mean, and this the
    # latest.
    latest_issue_at = models.DateTimeField(null=True)
    # The sweep's mark, for counts and lists only. Unindexed, so that setting it stays cheap.
    marked_by = models.ForeignKey("Revocation", null=True, related_name="+", **UNCONSTRAINED)

    refresh_count = models.IntegerField(db_default=0, default=0)
    partner_revoked = models.BooleanField(db_default=False, default=False)
    end_user_claimed = models.BooleanField(db_default=False, default=False)  # on the client's word
    is_jwt = models.BooleanField(db_default=False, default=False)
    kind = models.CharField(max_length=7, choices=Kind)
    digest = models.BinaryField(unique=True)
    hint = models.CharField(max_length=credentials.HINT_LENGTH)
    grant_type = models.CharField(max_length=32)
    scope = models.TextField()
    # Its audience, with spaces between. Null if its client named no resource.
    resources = models.TextField(null=True)  # noqa: DJ001
    product_ids = IdListField(default=list)
    attributes = models.JSONField(null=True)

    # Annotations, set by `queries.token_status.with_status`.
    rejection: str | None
    covered_by_id: int | None

    class Meta:
        # Lists and sweeps walk these in the order of issue.
        indexes = [
            models.Index(fields=["issued_at", "id"], name="token_by_time"),
            models.Index(fields=["app", "issued_at", "id"], name="token_by_app"),
            models.Index(fields=["key", "issued_at", "id"], name="token_by_key"),
            models.Index(fields=["developer", "issued_at", "id"], name="token_by_developer"),
            models.Index(
                fields=["end_user", "issued_at", "id"],
                name="token_by_end_user",
                condition=Q(end_user__isnull=False),
            ),
            models.Index(fields=["issued_at", "id"], name="code_by_time", condition=Q(kind="code")),
            models.Index(fields=["grant"], name="token_by_grant", condition=Q(grant__isnull=False)),
            # These two find what is rare among millions, and cost issuing an access token nothing.
            models.Index(
                fields=["app", "issued_at"], name="refresh_by_app", condition=Q(kind="refresh")
            ),
            models.Index(
                fields=["issued_at", "id"],
                name="token_revoked_singly",
                condition=Q(revoked_at__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} …{self.hint}" if self.hint else self.kind

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)

    @property
    def grant_public_id(self) -> str | None:
        return Grant.ids.encode(self.grant_id) if self.grant_id else None

    @property
    def resource_list(self) -> list[str]:
        return (self.resources or "").split()

    @property
    def covered_by_public_id(self) -> str | None:
        return REVOCATION_IDS.encode(self.covered_by_id) if self.covered_by_id else None

    @property
    def format(self) -> str:
        return TokenFormat.JWT if self.is_jwt else TokenFormat.OPAQUE

    @property
    def active(self) -> bool:
        return self.rejection is None

    @property
    def status(self) -> str:
        return "revoked" if self.revoked_at or self.covered_by_id else "approved"

    @property
    def lifetime(self) -> timedelta | None:
        return self.expires_at - self.issued_at if self.expires_at else None

    @property
    def lifetime_seconds(self) -> int | None:
        return None if self.lifetime is None else int(self.lifetime.total_seconds())


class Tombstone(models.Model):
    """The digest of a deleted token, which stops an import from bringing the token back."""

    digest = models.BinaryField(primary_key=True)
    expires_at = models.DateTimeField(null=True, db_index=True)
    jwt_id = models.BigIntegerField(null=True, db_index=True)  # its place in a status list

    def __str__(self) -> str:
        return "deleted token"
