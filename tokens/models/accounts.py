"""The people and programs that use Rescind itself."""

from typing import ClassVar, Self

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.db.models.functions import Now
from django.utils.crypto import salted_hmac

from tokens import validation
from tokens.lib import credentials
from tokens.models.fields import IdScheme
from tokens.roles import Actor, EntryPoint, Role


class Operator(AbstractBaseUser):
    """A console account."""

    USERNAME_FIELD = "username"

    username = models.CharField(
        max_length=150, unique=True, validators=[UnicodeUsernameValidator(), validation.name]
    )
    role = models.CharField(max_length=8, choices=Role)
    is_active = models.BooleanField(default=True)
    requires_totp = models.BooleanField(default=False)
    # A digest of the provider's issuer and subject, for one who came by single sign-on.
    sso_subject = models.CharField(max_length=64, unique=True, null=True, blank=True)
    session_epoch = models.PositiveIntegerField(default=0)  # raising it ends every session
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    objects: ClassVar[BaseUserManager[Self]] = BaseUserManager()

    @property
    def public_id(self) -> str:
        return self.username

    @property
    def has_second_factor(self) -> bool:
        return hasattr(self, "authenticator") and self.authenticator.confirmed_at is not None

    @property
    def must_enrol(self) -> bool:
        """For single sign-on, a second factor is the provider's affair."""
        is_required = self.requires_totp or settings.RESCIND_REQUIRE_TOTP
        return is_required and not self.sso_subject and not self.has_second_factor

    def as_actor(self) -> Actor:
        return Actor.with_role(self.username, EntryPoint.CONSOLE, self.role)

    def is_behind(self, actor: Actor) -> bool:
        return (actor.door, actor.name) == (EntryPoint.CONSOLE, self.username)

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        """Sessions that ended when the account was disabled stay ended when it is enabled."""
        state = f"{self.password} {self.session_epoch}"
        return salted_hmac("rescind.session", state, secret, algorithm="sha256").hexdigest()


class ApiKey(models.Model):
    ids = IdScheme("api")

    name = models.CharField(max_length=255, validators=[validation.name])
    role = models.CharField(max_length=8, choices=Role)
    digest = models.BinaryField(unique=True)
    hint = models.CharField(max_length=credentials.HINT_LENGTH)
    created_by = models.TextField()
    created_at = models.DateTimeField(db_default=Now(), editable=False)
    expires_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)

    def as_actor(self, door: EntryPoint) -> Actor:
        # Names may repeat, so the hint says which key it was.
        return Actor.with_role(f"{self.name} (…{self.hint})", door, self.role)
