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
from tokens.errors import InvalidInput
from tokens.lib.timestamps import parse_time, to_iso
from tokens.queries import search
from tokens.queries.filters import Filters

PAGE = paging.DEFAULT_SIZE


@dataclass(frozen=True)
class Chip:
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
    """`count` takes the filters, where counting the matches themselves would be slow."""
    query = {name: request.GET[name] for name in request.GET if name != "cursor"}
    form = form_class(posted(request), initial=_initial(form_class, query))
    if form.is_valid() and not _holds_a_secret(form):
        return redirect(address(request.path, form.cleaned_data))
    context |= {
        "filter_form": form,
        "chips": _chips(request, form, query),
        "query": urlencode(query),
    }
    try:
        matches = filters.apply(request.GET, rows, besides=["cursor"])
        context["page"] = paging.page(matches, request.GET.get("cursor"), PAGE)
    except InvalidInput as error:
        context["filter_error"] = f"{error.field}: {error.message}"
        return render(request, template, context, status=400)
    context["count"] = count(request.GET) if count else paging.capped_count(matches)
    return render(request, template, context)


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


def _chips(request: Request, form: forms.Form, query: dict[str, str]) -> list[Chip]:
    chips = []
    for name in query:
        field = form.fields.get(name) or forms.CharField(label=name)
        value = form.initial[name]
        if isinstance(value, datetime):
            shown = f"{timezone.localtime(value):%Y-%m-%d %H:%M:%S %Z}"
        else:
            shown = dict(getattr(field, "choices", [])).get(value) or field.prepare_value(value)
        chips.append(Chip(str(field.label), shown, address(request.path, query | {name: ""})))
    return chips
