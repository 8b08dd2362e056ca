"""The search box and the pickers. Both use POST, and neither repeats what was typed."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from console.forms.fields import app_references
from console.links import url_of, url_with
from console.views.base import Request, screen
from tokens import validation
from tokens.errors import InvalidInput
from tokens.models import ApiKey
from tokens.queries import search as queries
from tokens.roles import Permission

MAX_TEXT = 64 * 1024
SUGGESTED = 8


@screen(Permission.READ)
def search(request: Request) -> HttpResponse:
    text = request.POST.get("q", "")
    if len(text) > MAX_TEXT:
        raise InvalidInput("too_long", f"A search takes at most {MAX_TEXT:,} characters.")
    found = queries.search(text)
    if (network := queries.network_in(text)) and not any(str(each) == network for each in found):
        return redirect(url_with("tokens", used_from=network))
    if len(found) == 1 and not isinstance(found[0], ApiKey):
        return redirect(url_of(found[0]))
    if any(isinstance(record, ApiKey) for record in found):
        messages.warning(
            request, "That holds one of Rescind’s own API keys. An admin can revoke it."
        )
    groups: dict[str, list[object]] = {}
    for record in found:
        groups.setdefault(str(record._meta.verbose_name), []).append(record)
    context = {"groups": groups, "searched": bool(text.strip()), "limit": queries.LIMIT}
    return render(request, "search.html", context)


@screen(None)
def suggest(request: Request) -> HttpResponse:
    """A picker sends its one field, which is named for the kind of record that it picks."""
    kind = next((name for name in queries.SUGGESTIONS if name in request.POST), "")
    text = request.POST.get(kind, "").strip()
    options = []
    if request.actor.may(Permission.READ) and kind and validation.is_name(text):
        records = list(queries.SUGGESTIONS[kind](text)[:SUGGESTED])
        values = app_references(records) if kind == "app" else map(str, records)
        options = list(zip(values, records, strict=True))
    return render(request, "forms/suggestions.html", {"options": options, "kind": kind})
