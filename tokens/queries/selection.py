"""What a bulk revocation is asked to cover, and the rules for asking."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from tokens.errors import InvalidInput, NotFound
from tokens.lib import timestamps
from tokens.models import EndUser, Revocation, Token
from tokens.models.selector_types import Selector
from tokens.models.selectors import SELECTORS, SelectorValues
from tokens.queries import directory
from tokens.queries.token_status import stored_tokens

T = TypeVar("T")


@dataclass(frozen=True)
class Selection(SelectorValues):
    everything: bool = False
    before: datetime | None = None  # None is the moment at which the revocation is made
    cascade: bool = False
    by_grant_time: bool = False
    covers_jwt: bool = True

    def __post_init__(self) -> None:
        for name, value in self.selectors.items():
            SELECTORS[name].check(value)
        if self.everything and self.selectors:
            message = "Give selectors or everything, not both."
            raise InvalidInput("ambiguous_selection", message, field="everything")
        if not self.everything and not self.selectors:
            message = "Name an app, an end user, a developer or a key."
            raise InvalidInput("EmptyAppAndEndUserId", message)
        if self.before and self.before < timestamps.EARLIEST_CUT_OFF:
            raise timestamps.too_early("before")

    @property
    def selectors(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in SELECTORS}
        return {name: value for name, value in given.items() if value is not None}

    def draft(self, now: datetime, end_user: EndUser | None) -> Revocation:
        """The unsaved revocation that this selection would make at `now`."""
        if self.before and self.before > now:
            raise timestamps.in_the_future("before")
        fields: dict[str, Any] = {"end_user": end_user}
        for name, value in self.selectors.items():
            if name != "end_user":
                fields |= fields_for(SELECTORS[name], value)
        revocation = Revocation(
            **fields,
            before=self.before or now,
            cascade=self.cascade,
            # Going by the grant also covers whatever a racing refresh or exchange mints.
            by_grant_time=self.by_grant_time or (self.cascade and self.before is None),
            covers_jwt=self.covers_jwt,
            created_at=now,
        )
        revocation.anchor = revocation.compute_anchor()
        return revocation


def fields_for(selector: Selector, value: Any) -> dict[str, Any]:
    """What a revocation stores for this value."""
    get = directory.GET_BY_NAME.get(selector.model)
    return selector.stored(resolve(get, value, selector.name) if get else value)


def resolve(get: Callable[[str], T], name: str, field: str | None = None) -> T:
    """Look up something named in a request's content, where not finding it is bad input."""
    try:
        return get(name)
    except NotFound as error:
        raise InvalidInput(error.code, error.message, field=field or error.field) from None


def index_range(revocation: Revocation) -> Q:
    """The part of one index that holds every token that the revocation can cover."""
    selector = revocation.indexed_by
    owner = Q((selector.column, getattr(revocation, selector.column))) if selector else Q()
    return owner if revocation.by_grant_time else owner & Q(issued_at__lt=revocation.before)


def candidates(revocation: Revocation) -> QuerySet[Token]:
    return stored_tokens().filter(index_range(revocation))
