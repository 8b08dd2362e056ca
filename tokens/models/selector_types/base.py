import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from django.db import models
from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Cast
from django.db.models.lookups import Exact, IsNull

from tokens import validation
from tokens.errors import InvalidInput
from tokens.lib.sql import from_a_subquery
from tokens.models.end_users import EndUser
from tokens.models.tokens import Token

# Gives the SQL for a field of a revocation or a token: a column, an outer column or a constant.
Side = Callable[[str], Any]

# A check finds all revocations that may cover its token in a few probes, however many stand.
# Most are indexed by one number, made from the id that their narrowest selector names.
UNINDEXED = 0
_PLACES = 8


def index_key(row_id: Any, place: int) -> Any:
    """`row_id` is a number, or SQL for one."""
    if not isinstance(row_id, int):
        row_id = Cast(row_id, models.BigIntegerField())
    return row_id * _PLACES + place


def constants_of(record: models.Model) -> Side:
    def constant(name: str) -> Value:
        field: Any = record._meta.get_field(name)
        return Value(getattr(record, name), getattr(field, "target_field", field))

    return constant


def in_a_subquery(side: Side) -> Side:
    return lambda name: from_a_subquery(side(name))


@dataclass(frozen=True, kw_only=True)
class Selector:
    """Text that the token's field of the same name must equal."""

    label: str
    help: str
    name: str = ""  # set from its declaration
    max_length: int = validation.MAX_NAME
    model: type[models.Model] | None = None  # if its value names a record
    # Its part of the index key, or below zero if it has an index of its own. It is stored.
    place: int = UNINDEXED
    rank: float = math.inf  # of a revocation's selectors, the lowest is the one to index it by

    is_exclusive: ClassVar[bool] = True  # no token matches two different values of it
    is_personal: bool = False  # it picks out people or their tokens, not a client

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
        """As `Selection` takes it, or None."""
        return getattr(revocation, self.name)

    def summary_in(self, revocation: Any) -> dict[str, Any]:
        """For JSON that outlives an erasure, and so names no end user."""
        return {self.name: self.value_in(revocation)}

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

    def tokens_matching(self, revocation: Any) -> Q:
        """`matches`, for a revocation at hand. It may be a draft."""
        return self.matches(constants_of(revocation), F)

    def index_range(self, revocation: Any) -> Q | None:
        """Its tokens, said so that an index of the tokens finds them. None if none does."""
        return Q((self.column, getattr(revocation, self.column))) if self.place > 0 else None

    def index_key_of_revocation(self, revocation: Any) -> int:
        """What a revocation that is indexed by this selector is found under."""
        if self.place <= 0:
            return self.place
        return int(index_key(getattr(revocation, self.column), self.place))

    def index_keys_of(self, token: Side) -> list[Any]:
        """Those of the revocations by this selector that may cover the token."""
        return [index_key(token(self.column), self.place)] if self.place > 0 else []

    def find(self, revocations: QuerySet[Any], token: Side) -> QuerySet[Any, Any] | None:
        """With an index of its own: the ids of the revocations that may cover the token."""
        return None
