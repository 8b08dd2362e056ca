from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from django.db import models
from django.db.models import Exists, Q, QuerySet

from tokens import validation
from tokens.errors import InvalidInput
from tokens.lib.sql import Numbers
from tokens.models.end_users import EndUser
from tokens.models.list_entries import ListEntry
from tokens.models.selector_types.base import Selector, Side, in_a_subquery, index_key
from tokens.models.tokens import Token

MAX_LIST = 100_000
END_USER_PLACE, GRANT_PLACE, TOKEN_PLACE = 1, 5, 6


class Listed(NamedTuple):
    """A list as a draft holds it, before it has entries."""

    values: Sequence[str]
    row_ids: Sequence[int]  # of those that the store knows
    grant_ids: Sequence[int | None] = ()  # of each token


class Entry(NamedTuple):
    key: int
    end_user_id: int | None = None
    token_id: int | None = None
    grant_id: int | None = None


@dataclass(frozen=True, kw_only=True)
class ListSelector(Selector):
    """Any of many. The revocation holds their number, and each is a `ListEntry`."""

    is_exclusive: ClassVar[bool] = False
    is_personal: bool = True
    item: ClassVar[str]  # the entry's field

    @property
    def column(self) -> str:
        return f"{self.item}_count"

    def model_fields(self) -> dict[str, "models.Field[Any, Any]"]:
        return {self.column: models.PositiveIntegerField(null=True)}

    def check(self, value: Any) -> None:
        if isinstance(value, str):
            raise InvalidInput("invalid", "Give a list of ids.", field=self.name)
        if not value:
            raise InvalidInput("empty_list", "The list is empty.", field=self.name)
        if len(value) > MAX_LIST:
            message = f"The list has {len(value):,} ids. At most {MAX_LIST:,} are allowed."
            raise InvalidInput("list_too_long", message, field=self.name)
        for number, each in enumerate(value, 1):
            try:
                validation.check(self.name, each, validation.name)
            except InvalidInput as error:
                message = f"Entry {number:,}: {error.message}"
                raise InvalidInput(error.code, message, field=self.name) from None

    def summary_in(self, revocation: Any) -> dict[str, Any]:
        return {self.column: getattr(revocation, self.column)}

    def shown_in(self, revocation: Any) -> str:
        return f"A list of {getattr(revocation, self.column):,}"

    def describe(self, revocation: Any) -> str:
        count = getattr(revocation, self.column)
        return f"{count:,} listed {self.item.replace('_', ' ')}{'' if count == 1 else 's'}"

    def value_in(self, revocation: Any) -> Any:
        if self.name in revocation.lists:
            return revocation.lists[self.name].values
        if getattr(revocation, self.column) is None:
            return None
        return self.values_of(self.entries_of(revocation).order_by("pk"))

    def entries_of(self, revocation: Any) -> QuerySet[ListEntry]:
        source = revocation.pk or revocation.copied_from
        return ListEntry.objects.filter(Q((f"{self.item}__isnull", False)), revocation=source)

    def matches(self, revocation: Side, token: Side) -> Q:
        entries = self._entries_for(in_a_subquery(token))
        return Q(Exists(entries.filter(revocation=in_a_subquery(revocation)("id"))))

    def tokens_matching(self, revocation: Any) -> Q:
        has_entries = revocation.pk is not None
        return super().tokens_matching(revocation) if has_entries else self.index_range(revocation)

    def find(self, revocations: QuerySet[Any], token: Side) -> QuerySet[Any, Any]:
        return self._entries_for(token).values("revocation")

    def _entries_for(self, token: Side) -> QuerySet[ListEntry]:
        return ListEntry.objects.filter(key__in=self.entry_keys_of(token))

    def index_range(self, revocation: Any) -> Q:
        raise NotImplementedError

    def entry_keys_of(self, token: Side) -> list[Any]:
        raise NotImplementedError

    def new_entries(self, revocation: Any) -> Iterator[Entry]:
        raise NotImplementedError

    def values_of(self, entries: QuerySet[ListEntry]) -> list[str]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class EndUserListSelector(ListSelector):
    item: ClassVar[str] = "end_user"

    def index_range(self, revocation: Any) -> Q:
        listed = revocation.lists.get(self.name)
        ids = Numbers(listed.row_ids) if listed else self.entries_of(revocation).values("end_user")
        return Q(end_user__isnull=False, end_user__in=ids)

    def entry_keys_of(self, token: Side) -> list[Any]:
        return [index_key(token("end_user_id"), END_USER_PLACE)]

    def new_entries(self, revocation: Any) -> Iterator[Entry]:
        for pk in revocation.lists[self.name].row_ids:
            yield Entry(index_key(pk, END_USER_PLACE), end_user_id=pk)

    def values_of(self, entries: QuerySet[ListEntry]) -> list[str]:
        """An erased end user has only our own id."""
        rows = entries.values_list("end_user__external_id", "end_user")
        return [name or EndUser.ids.encode(pk) for name, pk in rows]


@dataclass(frozen=True, kw_only=True)
class TokenListSelector(ListSelector):
    """With cascade, each token stands for its whole grant."""

    item: ClassVar[str] = "token"

    def index_range(self, revocation: Any) -> Q:
        token_ids: Any
        grant_ids: Any
        if listed := revocation.lists.get(self.name):
            token_ids, grant_ids = Numbers(listed.row_ids), Numbers(filter(None, listed.grant_ids))
        else:
            token_ids, grant_ids = map(self.entries_of(revocation).values, ["token", "grant"])
        if not revocation.cascade:
            return Q(pk__in=token_ids)
        tokens = Token.objects.values("pk")
        of_their_grants = tokens.filter(grant__isnull=False, grant__in=grant_ids)
        return Q(pk__in=tokens.filter(pk__in=token_ids).union(of_their_grants, all=True))

    def entry_keys_of(self, token: Side) -> list[Any]:
        return [index_key(token("id"), TOKEN_PLACE), index_key(token("grant_id"), GRANT_PLACE)]

    def new_entries(self, revocation: Any) -> Iterator[Entry]:
        listed = revocation.lists[self.name]
        for pk, grant_id in zip(listed.row_ids, listed.grant_ids, strict=True):
            covers = (
                (grant_id, GRANT_PLACE) if revocation.cascade and grant_id else (pk, TOKEN_PLACE)
            )
            yield Entry(index_key(*covers), token_id=pk, grant_id=grant_id)

    def values_of(self, entries: QuerySet[ListEntry]) -> list[str]:
        return [Token.ids.encode(pk) for pk in entries.values_list("token", flat=True)]
