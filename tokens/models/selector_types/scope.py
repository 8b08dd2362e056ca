from dataclasses import dataclass
from typing import Any, ClassVar

from django.db.models import F, Q, QuerySet

from tokens.errors import InvalidInput
from tokens.lib.sql import IsAWordOf
from tokens.models.selector_types.base import Selector, Side


@dataclass(frozen=True, kw_only=True)
class ScopeSelector(Selector):
    """One whole word of the token's scope."""

    is_exclusive: ClassVar[bool] = False

    def check(self, value: Any) -> None:
        super().check(value)
        if value.split() != [value]:
            message = "Give one scope, without spaces. Several scopes take a revocation each."
            raise InvalidInput("invalid", message, field=self.name)

    def matches(self, revocation: Side, token: Side) -> Q:
        return Q(IsAWordOf(revocation("scope"), token("scope")))

    def find(self, revocations: QuerySet[Any], token: Side) -> QuerySet[Any, Any]:
        named = revocations.filter(anchor=self.place)
        return named.filter(self.matches(F, token)).values("pk")
