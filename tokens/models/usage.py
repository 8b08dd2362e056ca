"""When tokens and keys were used, and from where. It stands apart, so no check writes to them."""

from django.db import models

from tokens.lib import networks
from tokens.models.fields import UNCONSTRAINED
from tokens.models.keys import Key
from tokens.models.tokens import Token

KEPT_ADDRESSES = 5


class Usage(models.Model):
    first_at = models.DateTimeField(null=True)  # this and the next are of accepted uses
    last_at = models.DateTimeField(null=True)
    # An index on `last_at` itself would grow with every update. This changes once an hour.
    last_hour = models.IntegerField(null=True, db_index=True)
    count = models.BigIntegerField(default=0)
    refused = models.BigIntegerField(default=0)
    last_refused_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True


class TokenUsage(Usage):
    owner = models.OneToOneField(Token, primary_key=True, related_name="usage_row", **UNCONSTRAINED)

    def __str__(self) -> str:
        return f"usage of token {self.pk}"


class KeyUsage(Usage):
    owner = models.OneToOneField(Key, primary_key=True, related_name="usage_row", **UNCONSTRAINED)

    def __str__(self) -> str:
        return f"usage of key {self.pk}"


class UsedAddress(models.Model):
    address = models.BinaryField()
    last_at = models.DateTimeField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return networks.unpacked(self.address)


class TokenAddress(UsedAddress):
    owner = models.ForeignKey(Token, related_name="+", **UNCONSTRAINED)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["owner", "address"], name="token_address")]
        indexes = [models.Index(fields=["address", "owner"], name="token_by_address")]


class KeyAddress(UsedAddress):
    owner = models.ForeignKey(Key, related_name="+", **UNCONSTRAINED)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["owner", "address"], name="key_address")]


class HourlyChecks(models.Model):
    """The checks of one key's tokens. The newest row with an accepted one is never purged."""

    key = models.ForeignKey(Key, related_name="+", **UNCONSTRAINED)
    hour = models.IntegerField()  # since 1970
    accepted = models.BigIntegerField(default=0)
    refused = models.BigIntegerField(default=0)
    last_accepted_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "hour"], name="checks_by_hour")]

    def __str__(self) -> str:
        return f"checks of key {self.key_id}"


class Recording(models.Model):
    """One row, which says since when no use has gone unrecorded."""

    since = models.DateTimeField()
    dropped = models.BigIntegerField(default=0)  # uses that a node had no room for
    dropped_at = models.DateTimeField(null=True)
    # The journal's folder has this too. If that has a later one, a restore has lost uses.
    written_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return "recording of usage"
