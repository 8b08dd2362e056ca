from dataclasses import dataclass
from typing import Any, ClassVar

from django.db import models
from django.db.models import Exists, Q, QuerySet
from django.db.models.lookups import GreaterThan, LessThanOrEqual

from tokens.lib import timestamps
from tokens.models.grants import RemovedIssue
from tokens.models.selector_types.base import Selector, Side, in_a_subquery
from tokens.models.tokens import Token


@dataclass(frozen=True, kw_only=True)
class WindowSelector(Selector):
    """The start of a window of issue times, which the revocation's `before` ends."""

    is_exclusive: ClassVar[bool] = False

    def model_fields(self) -> dict[str, "models.Field[Any, Any]"]:
        return {self.name: models.DateTimeField(null=True)}

    def check(self, value: Any) -> None:
        if value < timestamps.EARLIEST_CUT_OFF:
            raise timestamps.too_early(self.name)

    def summary_in(self, revocation: Any) -> dict[str, Any]:
        return {self.name: timestamps.to_iso(revocation.after)}

    def shown_in(self, revocation: Any) -> str:
        return f"{revocation.after:%Y-%m-%d %H:%M:%S} UTC"

    def matches(self, revocation: Side, token: Side) -> Q:
        """A later token matches if its grant had one in the window. Whether it is covered then
        depends on `by_grant_time`, as for any other selector.
        """
        window, outer = in_a_subquery(revocation), in_a_subquery(token)
        in_the_window = Q(
            grant=outer("grant_id"), issued_at__gte=window("after"), issued_at__lt=window("before")
        )
        return Q(LessThanOrEqual(revocation("after"), token("issued_at"))) & Q(
            GreaterThan(revocation("before"), token("issued_at")),
            *(Exists(model.objects.filter(in_the_window)) for model in (Token, RemovedIssue)),
            _connector=Q.OR,
        )

    def find(self, revocations: QuerySet[Any], token: Side) -> QuerySet[Any, Any]:
        return revocations.filter(anchor=self.place, after__lte=token("issued_at")).values("pk")
