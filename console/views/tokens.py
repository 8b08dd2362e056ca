"""The list of tokens, and what can be done to many of them."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.urls import reverse

from console.forms.filters import TokenFilterForm
from console.forms.tokens import RevokeTokenForm
from console.links import url_with
from console.views import unsent_forms
from console.views.base import Request, done, form_page, screen
from console.views.exports import csv_download
from console.views.listing import list_page
from tokens import validation
from tokens.actions.revoking.one_token import Reach, revoke_tokens
from tokens.db import paging
from tokens.exports.columns import TOKEN_COLUMNS
from tokens.models import Kind, Token
from tokens.queries.end_user_warnings import unknown_end_users
from tokens.queries.filters import TokenFilters
from tokens.queries.public_ids import with_public_ids
from tokens.queries.token_status import stored_tokens
from tokens.queries.tokens import newest_first
from tokens.queries.warnings import SECONDS_IN_A_REPLY
from tokens.roles import Permission

SHOWN_ON_A_RECORD = 8


@screen(Permission.READ)
def token_list(request: Request) -> HttpResponse:
    if validation.is_name(end_user := request.GET.get("end_user", "")) and not request.htmx:
        for warning in unknown_end_users([end_user], SECONDS_IN_A_REPLY):
            messages.warning(request, warning.detail)
    rows, template = newest_first(), "tokens/list.html"
    return list_page(request, template, rows, TokenFilters, TokenFilterForm, count=_count)


@screen(Permission.READ)
def export(request: Request) -> HttpResponseBase:
    return csv_download("tokens", TokenFilters.apply(request.GET, newest_first()), TOKEN_COLUMNS)


@screen(Permission.REVOKE)
def revoke_ticked(request: Request) -> HttpResponse:
    back = f"{reverse('tokens')}?{request.GET.urlencode()}".rstrip("?")
    ticked = request.POST.getlist("ticked") or unsent_forms.peek(request).get("ticked", "").split()
    tokens = list(with_public_ids(newest_first(), ticked[: paging.MAX_SIZE]))
    if not tokens:
        messages.warning(request, "Tick the tokens to revoke first.")
        return redirect(back)
    counted = f"{len(tokens)} token{'s' * (len(tokens) > 1)}"

    def revoke(data: dict[str, Any]) -> HttpResponse:
        revoke_tokens(request.actor, tokens, Reach.of(data["cascade"]), data["reason"])
        return done(request, f"Revoked {counted}.", back)

    form = RevokeTokenForm(request.POST if "confirmed" in request.POST else None)
    return form_page(
        request,
        form,
        revoke,
        "tokens/ticked.html",
        title=f"Revoke {counted}?",
        button=f"Revoke {counted}",
        danger=True,
        back=back,
        tokens=tokens,
    )


def tokens_panel(selector: str, name: str, record: object) -> dict[str, Any]:
    """The newest tokens of an app, a key, a developer or an end user, for its page."""
    own = stored_tokens().filter(**{selector: record}).exclude(kind=Kind.CODE)
    return {
        "tokens": newest_first(own)[:SHOWN_ON_A_RECORD],
        "token_count": paging.capped_count(own),
        "tokens_url": url_with("tokens", **{selector: name}),
        "revoke_tokens_url": url_with("revocation-new", **{selector: name}),
    }


def _count(query: QueryDict) -> paging.CappedCount:
    """At first sight, a filter on status is counted only among the newest tokens."""
    indexed = query.copy()
    if not [indexed.pop(name) for name in ("status", "active") if name in query]:
        return paging.capped_count(TokenFilters.apply(query, stored_tokens()))
    candidates = TokenFilters.apply(indexed, stored_tokens())
    newest = candidates.order_by("-issued_at", "-id").values("pk")[: paging.COUNT_CAP]
    matches = TokenFilters.apply(query, Token.objects.filter(pk__in=newest))
    return paging.CappedCount(matches.count(), paging.capped_count(candidates).capped)
