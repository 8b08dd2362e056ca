from dataclasses import dataclass
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q, QuerySet

from tokens.lib.sql import IsAnIdOf
from tokens.models.end_users import EndUser
from tokens.models.fields import UNCONSTRAINED
from tokens.models.products import Product
from tokens.models.selector_types.base import Selector, Side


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
        # With a default, so that a node of an earlier release can insert without knowing them.
        return {
            self.name: models.ForeignKey(self.model, null=True, related_name="+", **UNCONSTRAINED),
            **{
                name: models.CharField(
                    max_length=self.max_length, blank=True, db_default="", default=""
                )
                for name in names
            },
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

    def summary_in(self, revocation: Any) -> dict[str, Any]:
        return {}

    def shown_in(self, revocation: Any) -> str:
        return str(revocation.end_user)

    def describe(self, revocation: Any) -> str:
        return self.shown_in(revocation)


@dataclass(frozen=True, kw_only=True)
class ProductSelector(RecordSelector):
    """One of the products that the token was issued for."""

    model: type[models.Model] = Product

    is_exclusive: ClassVar[bool] = False

    def matches(self, revocation: Side, token: Side) -> Q:
        return Q(IsAnIdOf(revocation(self.column), token("product_ids")))

    def find(self, revocations: QuerySet[Any], token: Side) -> QuerySet[Any, Any]:
        named = revocations.filter(anchor=self.place)
        return named.filter(self.matches(models.F, token)).values("pk")
