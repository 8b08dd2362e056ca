"""List screens: filters as chips kept in the address, and pages reached by cursor."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils import timezone

from console.forms.fields import Time
from console.views.base import Request, posted
from tokens.db import paging
from tokens.db.planner import time_limit
from tokens.errors import InvalidInput
from tokens.lib.timestamps import parse_time, to_iso
from tokens.models import Token
from tokens.queries import search
from tokens.queries.filters import Filters
from tokens.queries.last_use import among_the_latest_used

PAGE = paging.DEFAULT_SIZE
NOT_FILTERS = ("cursor", "wait")
SECONDS_AT_FIRST_SIGHT = 2
SECONDS_TO_COUNT = 25


@dataclass(frozen=True)
class Chip:
    name: str
    label: str
    value: str
    without: str  # the address with this filter removed


def list_page(
    request: Request,
    template: str,
    rows: QuerySet[Any],
    filters: type[Filters],
    form_class: type[forms.Form],
    *,
    count: Callable[[QueryDict], paging.CappedCount] | None = None,
    **context: Any,
) -> HttpResponse:
    """What would be slow is left out, and the page fetches it by asking again with `wait`.

    `count` takes the filters, where counting the first matches themselves would be slow.
    """
    query = _query(request)
    form = form_class(posted(request), initial=_initial(form_class, query))
    if form.is_valid() and not _holds_a_secret(form):
        return redirect(address(request.path, form.cleaned_data))
    waits = "wait" in request.GET
    context |= {"filter_form": form, "chips": chips_for(request, form_class)}
    context |= {"query": urlencode(query), "waits": waits}
    try:
        matches = filters.apply(request.GET, rows, besides=NOT_FILTERS)
        with time_limit(SECONDS_TO_COUNT if waits else SECONDS_AT_FIRST_SIGHT):
            page = context["page"] = _page(request, matches)
            if not (page.next or page.previous or "cursor" in request.GET):
                context["count"] = paging.CappedCount(len(page.rows), capped=False)
            elif waits:
                context["count"] = paging.CappedCount(matches.order_by().count(), capped=False)
            else:
                quick = (
                    count(QueryDict(urlencode(query))) if count else paging.capped_count(matches)
                )
                context["count"] = None if quick.capped else quick
    except InvalidInput as error:
        context["filter_error"] = f"{error.field}: {error.message}"
        return render(request, template, context, status=400)
    except TimeoutError:
        pass
    return render(request, template, context)


def _page(request: Request, matches: QuerySet[Any]) -> paging.Page[Any]:
    cursor = request.GET.get("cursor")
    if matches.model is Token and request.GET.get("sort") == "-last_used" and cursor is None:
        first = paging.page(among_the_latest_used(matches), None, PAGE)
        if first.next:
            return first
    return paging.page(matches, cursor, PAGE)


def address(path: str, query: dict[str, Any]) -> str:
    given = {k: to_iso(v) if isinstance(v, datetime) else v for k, v in query.items() if v}
    return f"{path}?{urlencode(given)}" if given else path


def _holds_a_secret(form: forms.Form) -> bool:
    texts = [value for value in form.cleaned_data.values() if value and isinstance(value, str)]
    if any(map(search.holds_a_secret, texts)):
        form.add_error(None, "That is a token or a secret. Paste it into the search box instead.")
    return bool(form.errors)


def _initial(form_class: type[forms.Form], query: dict[str, str]) -> dict[str, Any]:
    initial: dict[str, Any] = dict(query)
    for name, text in query.items():
        if isinstance(form_class.base_fields.get(name), Time):
            with suppress(InvalidInput):
                initial[name] = parse_time(text)
    return initial


def _query(request: Request) -> dict[str, str]:
    return {name: str(request.GET[name]) for name in request.GET if name not in NOT_FILTERS}


def chips_for(request: Request, form_class: type[forms.Form]) -> list[Chip]:
    query, chips = _query(request), []
    for name, value in _initial(form_class, query).items():
        field = form_class.base_fields.get(name) or forms.CharField(label=name)
        if isinstance(value, datetime):
            shown = f"{timezone.localtime(value):%Y-%m-%d %H:%M:%S %Z}"
        else:
            shown = dict(getattr(field, "choices", [])).get(value) or field.prepare_value(value)
        chips.append(Chip(name, str(field.label), shown, address(request.path, query | {name: ""})))
    return chips
