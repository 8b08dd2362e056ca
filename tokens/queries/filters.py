"""The filters of lists, shared by the console and the REST API.

One that is unknown, blank or repeated is refused: a list that silently ignored it would show
more than was asked for, and may be the basis of a revocation.
"""

from collections.abc import Callable, Collection
from datetime import datetime
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.http import QueryDict

from tokens.errors import InvalidInput
from tokens.lib.any_case import containing
from tokens.lib.timestamps import parse_time
from tokens.models import Delivery, Developer, Kind, Revocation, Status, Token
from tokens.models.selector_types.base import Selector
from tokens.models.selectors import LISTS, SELECTORS
from tokens.queries import coverage, directory, last_use, tokens
from tokens.queries.push import get_receiver
from tokens.queries.revocations import get_revocation, naming
from tokens.queries.selection import fields_for, resolve
from tokens.queries.token_status import is_active
from tokens.roles import EntryPoint
from tokens.validation import MAX_CLIENT_CREDENTIAL

Rows = QuerySet[Any]
BOOLEAN = [("true", "yes"), ("false", "no")]
SORTS = [("-last_used", "Last used, latest first"), ("last_used", "Last used, oldest first")]


class Text(django_filters.CharFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, strip=False, max_length=MAX_CLIENT_CREDENTIAL, **kwargs)


class Id(Text):
    """A space at its end came along with a paste, unless an id has one."""

    def filter(self, rows: Rows, value: str) -> Rows:
        return rows.filter(**{f"{self.field_name}__in": {value, value.strip()}}) if value else rows


class Named(Text):
    """Names a record, which must exist."""

    def __init__(self, get: Callable[[str], object], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.get = get

    def filter(self, rows: Rows, value: str) -> Rows:
        return rows.filter(**{self.field_name: resolve(self.get, value)}) if value else rows


class EndUserId(Text):
    def filter(self, rows: Rows, value: str) -> Rows:
        if not value:
            return rows
        end_user = directory.find_end_user(value)
        return rows.filter(end_user=end_user) if end_user else rows.none()


class BySelector(Text):
    def __init__(self, selector: Selector) -> None:
        super().__init__(selector.name, help_text=selector.help)
        self.selector = selector

    def filter(self, rows: Rows, value: str) -> Rows:
        if not value:
            return rows
        self.selector.check(value)
        draft = Revocation(**fields_for(self.selector, value))
        if rows.model is Token:
            return rows.filter(self.selector.tokens_matching(draft))
        return rows.filter(Q((self.selector.column, getattr(draft, self.selector.column))))


class Search(Text):
    def __init__(self, *columns: str) -> None:
        super().__init__(help_text=f"Part of: {', '.join(columns).replace('__', ' ')}.")
        self.columns = columns

    def filter(self, rows: Rows, value: str) -> Rows:
        tests = [containing(column, value.strip()) for column in self.columns]
        return rows.filter(Q(*tests, _connector=Q.OR)) if value else rows


class TimeField(forms.CharField):
    def clean(self, value: Any) -> datetime | None:
        try:
            return parse_time(value) if value else None
        except InvalidInput as error:
            raise forms.ValidationError(error.message, code=error.code) from None


class Time(django_filters.CharFilter):
    field_class = TimeField

    def __init__(self, column: str | None = None, lookup: str | None = None, **kwargs: Any) -> None:
        help_text = "ISO 8601 with an offset, or epoch ms."
        super().__init__(column, lookup, help_text=help_text, **kwargs)


class Filters(django_filters.FilterSet):
    @classmethod
    def apply(cls, query: QueryDict, rows: Rows, *, besides: Collection[str] = ()) -> Rows:
        for name, values in query.lists():
            if name not in cls.base_filters and name not in besides:
                known = ", ".join([*cls.base_filters, *besides])
                raise InvalidInput("unknown_filter", f"No such filter. Known: {known}.", field=name)
            if len(values) > 1:
                raise InvalidInput("repeated_filter", "A filter may be given once.", field=name)
            if not values[0].strip():
                raise InvalidInput("blank", "A filter may not be blank.", field=name)
        filters = cls(query, rows)
        for name, (error, *_) in filters.errors.as_data().items():
            raise InvalidInput(error.code, error.messages[0], field=name)
        filtered: Rows = filters.qs
        return filtered


class SelectorFilters(Filters):
    """Each selector but the lists is a filter too. A class may declare its own under that name."""

    end_user = EndUserId(help_text="The end user's own id.")

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        by_selector = {n: BySelector(each) for n, each in SELECTORS.items() if n not in LISTS}
        return by_selector | dict(cls.declared_filters)


class LastUseFilters(Filters):
    unused_since = Time(method=lambda rows, _, moment: last_use.unused_since(rows, moment))
    sort = django_filters.ChoiceFilter(choices=SORTS, method="by_last_use")

    def by_last_use(self, rows: Rows, name: str, value: str) -> Rows:
        return last_use.by_last_use(rows, latest_first=value.startswith("-"))


class TokenFilters(SelectorFilters, LastUseFilters):
    lists_codes = False

    used_after = Time(method=lambda rows, _, moment: last_use.used_after(rows, moment))
    used_from = Text(
        method=lambda rows, _, text: last_use.used_from(rows, text),
        help_text="An address or a network. Only a token's latest five addresses are kept.",
    )
    kind = django_filters.ChoiceFilter(
        choices=Kind.choices, help_text="Codes are listed only when asked for."
    )
    status = django_filters.ChoiceFilter(choices=Status.choices, method="by_status")
    active = django_filters.ChoiceFilter(choices=BOOLEAN, method="by_activity")
    after = Time("issued_at", "gte")
    issued_before = Time("issued_at", "lt")
    issued_after = Time("issued_at", "gt")
    revocation = Text(method="by_revocation", help_text="Those that this revocation has marked.")

    def filter_queryset(self, rows: QuerySet[Token]) -> Rows:
        if not (self.lists_codes or self.data.get("kind") or self.data.get("revocation")):
            rows = rows.exclude(kind=Kind.CODE)
        filtered: Rows = super().filter_queryset(rows)
        return filtered

    def by_status(self, rows: Rows, name: str, value: str) -> Rows:
        if value == Status.REVOKED:
            return rows.filter(tokens.among_the_few_revoked(), coverage.revoked_among_many())
        return rows.filter(coverage.not_lately_revoked(), ~coverage.revoked())

    def by_activity(self, rows: Rows, name: str, value: str) -> Rows:
        if value == "true":
            return rows.filter(is_active(), coverage.not_lately_revoked())
        return rows.filter(~is_active())

    def by_revocation(self, rows: Rows, name: str, value: str) -> Rows:
        return tokens.marked_by(resolve(get_revocation, value, name), among=rows)


class EveryKindFilters(TokenFilters):
    lists_codes = True


class DeveloperFilters(Filters):
    q = Search("email", "first_name", "last_name")
    status = django_filters.ChoiceFilter(choices=Developer.Status.choices)


class ProductFilters(Filters):
    q = Search("name", "display_name")


class AppFilters(LastUseFilters):
    q = Search("name")
    name = Text()
    developer = Named(directory.get_developer, help_text="The developer's id or email.")
    product = Named(directory.get_product, "keys__bindings__product", help_text="A product's name.")
    status = django_filters.ChoiceFilter(choices=Status.choices)

    def filter_queryset(self, rows: Rows) -> Rows:
        filtered: Rows = super().filter_queryset(rows)
        return filtered.distinct() if self.data.get("product") else filtered


class KeyFilters(LastUseFilters):
    q = Search("client_id")
    app = Named(directory.get_app, help_text="The app's id.")
    status = django_filters.ChoiceFilter(choices=Status.choices)


class EndUserFilters(Filters):
    q = Search("external_id")
    end_user = Text("external_id", help_text="The end user's own id.")
    blocked = django_filters.ChoiceFilter(choices=BOOLEAN, method="by_block")

    def by_block(self, rows: Rows, name: str, value: str) -> Rows:
        return rows.filter(blocked_at__isnull=value == "false")


class RevocationFilters(SelectorFilters):
    end_user = Text(method="by_end_user", help_text="The end user's own id, alone or in a list.")
    app = Id("app_ref", help_text="The app's id, also after its deletion.")
    key = Id("key_ref", help_text="A client id, also after its deletion.")
    product = Id("product_ref", help_text="A product's name, also after its deletion.")
    grant = Id("grant_ref", help_text="A grant's id.")
    after = Time("after", "gte")
    standing = django_filters.ChoiceFilter(choices=BOOLEAN, method="by_standing")

    def by_end_user(self, rows: QuerySet[Revocation], name: str, value: str) -> Rows:
        end_user = directory.find_end_user(value)
        return rows.filter(naming(end_user)) if end_user else rows.none()

    def by_standing(self, rows: QuerySet[Revocation], name: str, value: str) -> Rows:
        return rows.filter(undone_at__isnull=value == "true")


class DeliveryFilters(Filters):
    receiver = Named(get_receiver, help_text="The receiver's id.")
    state = django_filters.ChoiceFilter(choices=Delivery.State.choices)


class AuditFilters(Filters):
    actor = Text()
    action = Text(help_text="Such as token.revoked.")
    door = django_filters.ChoiceFilter(choices=EntryPoint.choices)
    subject_type = Text()
    subject = Id("subject_id", help_text="The id of what was acted on.")
    end_user = EndUserId(help_text="The end user's own id.")
    before = Time("at", "lt")
    after = Time("at", "gt")
