"""What a bulk revocation is asked to cover, and the rules for asking."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from tokens.db.bulk_inserts import external_id_in
from tokens.errors import InvalidInput, NotFound
from tokens.lib import timestamps
from tokens.lib.sql import Numbers
from tokens.models import EndUser, Revocation, Token
from tokens.models.selector_types.base import Selector
from tokens.models.selector_types.lists import Listed
from tokens.models.selector_types.window import MOST_DOUBT
from tokens.models.selectors import BY_SELECTIVITY, SELECTORS, SelectorValues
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
        named = self.selectors.keys() - {"after"}
        if self.end_user and self.end_users:
            message = "Give end_user or end_users, not both."
            raise InvalidInput("ambiguous_selection", message, field="end_users")
        if self.everything and named:
            message = "Give selectors or everything, not both."
            raise InvalidInput("ambiguous_selection", message, field="everything")
        if not self.everything and not named:
            message = "Name an app, an end user, a developer or a key."
            if self.after:
                message = "A window alone covers every app's tokens, so it needs everything too."
            raise InvalidInput("EmptyAppAndEndUserId", message)
        if self.before and self.before < timestamps.EARLIEST_CUT_OFF:
            raise timestamps.too_early("before")
        if self.after and self.before and self.after >= self.before:
            message = "The window ends before it starts: after must be earlier than before."
            raise InvalidInput("empty_window", message, field="after")

    @property
    def selectors(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in SELECTORS}
        return {name: value for name, value in given.items() if value is not None}

    def draft(
        self, now: datetime, end_user: EndUser | None, lists: Mapping[str, Listed] | None = None
    ) -> Revocation:
        """The unsaved revocation that this selection would make at `now`."""
        if self.before and self.before > now:
            raise timestamps.in_the_future("before")
        if self.after and self.after >= now:
            raise timestamps.in_the_future("after")
        lists = look_up_lists(self) if lists is None else lists
        fields: dict[str, Any] = {"end_user": end_user}
        for name, value in self.selectors.items():
            if name in lists:
                fields[SELECTORS[name].column] = len(lists[name].values)
            elif name != "end_user":
                fields |= fields_for(SELECTORS[name], value)
        # Going by the grant also covers whatever a racing refresh or exchange mints.
        is_cut_off_now = self.cascade and self.before is None and self.after is None
        revocation = Revocation(
            **fields,
            before=self.before or now,
            cascade=self.cascade,
            by_grant_time=self.by_grant_time or is_cut_off_now,
            covers_jwt=self.covers_jwt,
            created_at=now,
        )
        revocation.anchor, revocation.lists = revocation.compute_anchor(), lists
        return revocation


def _known_end_users(names: Collection[str]) -> dict[str | None, int]:
    return dict(EndUser.objects.filter(external_id_in(names)).values_list("external_id", "pk"))


def look_up_lists(
    selection: Selection,
    find_end_users: Callable[[Collection[str]], dict[str | None, int]] = _known_end_users,
) -> dict[str, Listed]:
    """An end user may be unknown. A token may not."""
    lists = {}
    if selection.end_users:
        known = find_end_users(names := list(dict.fromkeys(selection.end_users)))
        lists["end_users"] = Listed(names, [known[name] for name in names if name in known])
    if selection.tokens:
        lists["tokens"] = _look_up_tokens(list(dict.fromkeys(selection.tokens)))
    return lists


def _look_up_tokens(public_ids: list[str]) -> Listed:
    pks = [Token.ids.decode(each) or 0 for each in public_ids]
    grants = dict(stored_tokens().filter(pk__in=Numbers(pks)).values_list("pk", "grant"))
    if unknown := [number for number, pk in enumerate(pks) if pk not in grants]:
        first = unknown[0]
        # Only what has the form of an id is repeated: anything else may be a secret.
        shown = f" ({public_ids[first]})" if pks[first] else ""
        message = (
            f"Not the id of a stored token: entry {first + 1:,}{shown}"
            f"{f', and {len(unknown) - 1:,} more' if unknown[1:] else ''}. An id begins with tok_."
        )
        raise InvalidInput("unknown_token", message, field="tokens")
    return Listed(public_ids, pks, [grants[pk] for pk in pks])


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
    used = [selector for selector in BY_SELECTIVITY if selector in revocation.selectors]
    found = next(filter(None, (selector.index_range(revocation) for selector in used)), Q())
    if revocation.after:
        found &= Q(issued_at__gte=revocation.after - MOST_DOUBT)
    return found if revocation.by_grant_time else found & Q(issued_at__lt=revocation.before)


def is_narrowed_by_an_index(revocation: Revocation) -> bool:
    """False if only a scope or a product picks its tokens, out of all in its times."""
    return revocation.everything or any(s.index_range(revocation) for s in revocation.selectors)


def candidates(revocation: Revocation) -> QuerySet[Token]:
    return stored_tokens().filter(index_range(revocation))
