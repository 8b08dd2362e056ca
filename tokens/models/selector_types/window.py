from dataclasses import dataclass
from datetime import timedelta
from typing import Any, ClassVar

from django.db import models
from django.db.models import Exists, Q, QuerySet
from django.db.models.functions import Coalesce
from django.db.models.lookups import GreaterThan, LessThanOrEqual

from tokens.lib import timestamps
from tokens.models.grants import RemovedIssue
from tokens.models.selector_types.base import Selector, Side, in_a_subquery
from tokens.models.tokens import Token

MOST_DOUBT = timedelta(minutes=2)  # no token's `latest_issue_at` is further from its `issued_at`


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
        of_its_grant = Q(grant=outer("grant_id"), issued_at__lt=window("before"))
        has_begun = Q(issued_at__gte=window("after"))
        may_have_begun = has_begun | Q(latest_issue_at__gte=window("after"))
        return Q(LessThanOrEqual(revocation("after"), _latest_issue(token))) & Q(
            GreaterThan(revocation("before"), token("issued_at")),
            Exists(Token.objects.filter(of_its_grant, may_have_begun)),
            Exists(RemovedIssue.objects.filter(of_its_grant, has_begun)),
            _connector=Q.OR,
        )

    def find(self, revocations: QuerySet[Any], token: Side) -> QuerySet[Any, Any]:
        return revocations.filter(anchor=self.place, after__lte=_latest_issue(token)).values("pk")


def _latest_issue(token: Side) -> Coalesce:
    """A token that may have been issued in the window is covered."""
    return Coalesce(token("latest_issue_at"), token("issued_at"))
