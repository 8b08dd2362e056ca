"""The kinds of selector: what each stores in a revocation, and how it tests a token.

`selectors.py` declares the selectors themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q
from django.db.models.functions import Cast
from django.db.models.lookups import Exact, IsNull

from tokens import validation
from tokens.errors import InvalidInput
from tokens.models.end_users import EndUser
from tokens.models.fields import UNCONSTRAINED
from tokens.models.tokens import Token

# Gives the SQL for a field of a revocation or a token: a column, an outer column or a constant.
Side = Callable[[str], Any]

# A revocation is indexed by one number, made from the id that its first indexed selector names.
# So a check finds all that may cover its token in a few probes, however many stand.
UNINDEXED = 0
_PLACES = 8


@dataclass(frozen=True, kw_only=True)
class Selector:
    """Text that the token's field of the same name must equal."""

    label: str
    help: str
    name: str = ""  # set from its declaration
    max_length: int = validation.MAX_NAME
    model: type[models.Model] | None = None  # if its value names a record
    place: int | None = None  # in the index. It is stored, so it never changes.

    # No token matches two different values of it.
    is_exclusive: ClassVar[bool] = True

    @property
    def column(self) -> str:
        """Null in a revocation that does not use this selector."""
        return self.name

    def model_fields(self) -> dict[str, "models.Field[Any, Any]"]:
        return {self.name: models.CharField(max_length=self.max_length, null=True)}

    def check(self, value: Any) -> None:
        """It raises InvalidInput for a value of the wrong form."""
        if not value.strip():
            raise InvalidInput("blank", "A selector may not be blank.", field=self.name)
        if self.model in (None, EndUser):  # else looking it up tells
            validation.check(self.name, value, validation.name)

    def stored(self, value: Any) -> dict[str, Any]:
        """A revocation's fields for this value, or for the record that it names."""
        return {self.name: value}

    def value_in(self, revocation: Any) -> Any:
        """As the API takes it, or None."""
        return getattr(revocation, self.name)

    def shown_in(self, revocation: Any) -> str:
        """As a person would name it."""
        return str(self.value_in(revocation))

    def describe(self, revocation: Any) -> str:
        """For a revocation's title."""
        return f"{self.label.lower()} {self.shown_in(revocation)}"

    def matches(self, revocation: Side, token: Side) -> Q:
        """Never null, because a test and its negation would then both drop the token."""
        is_equal = Q(Exact(revocation(self.column), token(self.column)))
        may_be_null = Token._meta.get_field(self.column).null
        return Q(IsNull(token(self.column), False), is_equal) if may_be_null else is_equal

    def index_key(self, row_id: Any) -> Any:
        """`row_id` is a number, or SQL for one."""
        return row_id * _PLACES + self.place

    def index_keys_of(self, token: Side) -> list[Any]:
        """Those of the revocations by this selector that may cover the token."""
        row_id = Cast(token(self.column), models.BigIntegerField())
        return [self.index_key(row_id)] if self.place else []


@dataclass(frozen=True, kw_only=True)
class RecordSelector(Selector):
    """A record that tokens point to. The revocation copies its names, and so outlives it."""

    model: type[models.Model]
    shown_by: str | None = None  # the record's field that people know it by, if not its id

    @property
    def column(self) -> str:
        return f"{self.name}_id"

    @property
    def ref(self) -> str:
        """The column that holds the record's public id."""
        return f"{self.name}_ref"

    def model_fields(self) -> dict[str, "models.Field[Any, Any]"]:
        names = [self.ref, *([f"{self.name}_{self.shown_by}"] if self.shown_by else [])]
        return {
            self.name: models.ForeignKey(self.model, null=True, related_name="+", **UNCONSTRAINED),
            **{name: models.CharField(max_length=self.max_length, blank=True) for name in names},
        }

    def stored(self, value: Any) -> dict[str, Any]:
        fields = {self.name: value, self.ref: value.public_id}
        if self.shown_by:
            fields[f"{self.name}_{self.shown_by}"] = getattr(value, self.shown_by)
        return fields

    def value_in(self, revocation: Any) -> Any:
        return getattr(revocation, self.ref) or None

    def shown_in(self, revocation: Any) -> str:
        return str(getattr(revocation, f"{self.name}_{self.shown_by or 'ref'}"))

    def describe(self, revocation: Any) -> str:
        return self.shown_in(revocation) if self.shown_by else super().describe(revocation)


@dataclass(frozen=True, kw_only=True)
class EndUserSelector(Selector):
    """The revocation copies nothing: an end user's id stands in one row, where it can be erased."""

    model: type[models.Model] = EndUser

    @property
    def column(self) -> str:
        return f"{self.name}_id"

    def model_fields(self) -> dict[str, "models.Field[Any, Any]"]:
        return {self.name: models.ForeignKey(EndUser, null=True, related_name="+", **UNCONSTRAINED)}

    def value_in(self, revocation: Any) -> Any:
        return revocation.end_user and revocation.end_user.external_id

    def shown_in(self, revocation: Any) -> str:
        return str(revocation.end_user)

    def describe(self, revocation: Any) -> str:
        return self.shown_in(revocation)
