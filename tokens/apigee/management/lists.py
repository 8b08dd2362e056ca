"""Lists: bare names or whole entities, paged from an inclusive start key."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from tokens.apigee.management.dispatch import Call
from tokens.apigee.management.shapes import Entity, in_dialect
from tokens.errors import InvalidInput, NotFound

LARGEST_PAGE = 1000


@dataclass(frozen=True)
class Listing:
    wrapper: str
    column: str  # what names a record, and orders the list
    x_name: str  # what X calls that in a plain list
    expand: Callable[[Call, Any], list[Entity]]
    unknown: str  # the code for a start key that names nothing
    size_parameter: str = "count"
    page_tokens: bool = False  # whether X also pages it by pageSize and pageToken

    def answer(self, call: Call, rows: QuerySet[Any]) -> object:
        has_tokens = call.is_x and self.page_tokens
        by_token = has_tokens and bool(call.query("pageSize") or call.query("pageToken"))
        size = page_size(call, "pageSize" if by_token else self.size_parameter, LARGEST_PAGE)
        start = call.query("pageToken" if by_token else "startKey")
        if start and not call.is_x and not rows.filter(**{self.column: start}).exists():
            raise NotFound(self.unknown, "The startKey names nothing in this list.")
        ordered = rows.filter(**{f"{self.column}__gte": start}).order_by(self.column)
        names = list(ordered.values_list(self.column, flat=True)[: size + 1])
        if call.flag("expand") or call.flag("shallowExpand"):
            items = self.expand(call, list(ordered[:size]))
        elif call.is_x:
            items = [{self.x_name: name} for name in names[:size]]
        else:
            return names[:size]
        body: Entity = {self.wrapper: items}
        cut_short = len(names) > size and not call.query(self.size_parameter)
        if by_token or (has_tokens and cut_short):
            body |= {"nextPageToken": "".join(names[size:]), "totalSize": rows.count()}
        return in_dialect(call, body)


def page_size(call: Call, name: str, default: int, code: str = "invalid") -> int:
    text = call.query(name) or str(default)
    if not (text.isascii() and text.isdigit() and len(text) < 10 and 0 < int(text) <= LARGEST_PAGE):
        raise InvalidInput(code, f"Give a number from 1 to {LARGEST_PAGE}.", field=name)
    return int(text)
