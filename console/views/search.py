"""The search box and the pickers. Both use POST, and neither repeats what was typed."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from console.forms.fields import app_references
from console.links import url_of, url_with
from console.views.base import Request, screen
from tokens import validation
from tokens.errors import InvalidInput
from tokens.issuers.adopting import meet
from tokens.lib import credentials
from tokens.models import ApiKey
from tokens.queries import search as queries
from tokens.queries.tokens import find_by_digest, find_by_value
from tokens.roles import Permission

MAX_TEXT = 64 * 1024
SUGGESTED = 8


@screen(Permission.READ)
def search(request: Request) -> HttpResponse:
    text = request.POST.get("q", "")
    if len(text) > MAX_TEXT:
        raise InvalidInput("too_long", f"A search takes at most {MAX_TEXT:,} characters.")
    found = list(dict.fromkeys([*_issuers_tokens_in(request, text), *queries.search(text)]))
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


def _issuers_tokens_in(request: Request, text: str) -> list[Any]:
    """They are adopted if they are new. The page says why one is refused."""
    if not (values := list(dict.fromkeys(credentials.JWT.findall(text)))[: queries.LIMIT]):
        return []
    sightings = meet(values)
    for value, each in zip(values, sightings, strict=True):
        if each.refusal and not find_by_value(value):
            messages.warning(
                request, f"That JWT of {each.issuer} is refused. {each.refusal.message}"
            )
    return list(filter(None, (find_by_digest(each.digest) for each in sightings if each.digest)))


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
