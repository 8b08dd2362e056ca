"""Column types and id schemes that several models share."""

import re
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import models
from django.db.models.functions import Now

from tokens import validation


def new_uuid() -> str:
    return str(uuid.uuid4())


class Status(models.TextChoices):
    APPROVED = "approved"
    REVOKED = "revoked"


class Described(models.Model):
    """A record that people create and edit."""

    attributes = models.JSONField(default=dict, blank=True, validators=[validation.attributes])
    created_at = models.DateTimeField(db_default=Now(), editable=False)
    updated_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta:
        abstract = True


def list_field(validator: Callable[[Any], None], help_text: str = "") -> Any:
    """The database has the default too, for the rows that a node of release 1.0.0 inserts."""
    return models.JSONField(
        default=list, db_default=[], blank=True, validators=[validator], help_text=help_text
    )


def encode_ids(ids: Sequence[int]) -> str:
    return f",{','.join(map(str, ids))}," if ids else ""


class IdListField(models.TextField[list[int], list[int]]):
    """Ids stored as ",3,7,", which both databases can search with a plain substring test."""

    def from_db_value(self, value: str, *args: Any) -> list[int]:
        return [int(part) for part in value.split(",") if part]

    def to_python(self, value: Any) -> Any:
        return self.from_db_value(value) if isinstance(value, str) else value

    def get_prep_value(self, value: Any) -> str:
        return encode_ids(value)


@dataclass(frozen=True)
class IdScheme:
    """Public ids computed from primary keys, so that they need no column and no index.

    The keys are scattered first: a mistyped id then names nothing, rather than a neighbour.
    """

    prefix: str

    _MODULUS = 2**64
    _SCATTER = 0x9E3779B97F4A7C15  # odd, so multiplying by it can be reversed
    _GATHER = pow(_SCATTER, -1, _MODULUS)

    def encode(self, pk: int) -> str:
        return f"{self.prefix}_{pk * self._SCATTER % self._MODULUS:016x}"

    def decode(self, public_id: str) -> int | None:
        match = re.fullmatch(rf"{self.prefix}_([0-9a-f]{{16}})", public_id.strip())
        if not match:
            return None
        pk = int(match[1], 16) * self._GATHER % self._MODULUS
        return pk if pk < 2**63 else None


REVOCATION_IDS = IdScheme("rev")

# For foreign keys from the large tables. A constraint would lock the parent row on every insert,
# and would stop a row from outliving its parent, which revocations and audit events must do.
UNCONSTRAINED: dict[str, Any] = {
    "on_delete": models.DO_NOTHING,
    "db_constraint": False,
    "db_index": False,
}
