"""The list of tokens, and what can be done to many of them."""

from operator import attrgetter
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.urls import reverse

from console.forms.filters import TokenFilterForm
from console.forms.tokens import RevokeTokenForm
from console.links import url_with
from console.views.base import Request, done, form_page, screen
from console.views.exports import Columns, csv_download
from console.views.listing import list_page
from tokens.actions.revoking.one_token import Reach, revoke_tokens
from tokens.db import paging
from tokens.models import Kind, Status, Token
from tokens.models.selectors import SELECTORS
from tokens.queries.filters import TokenFilters
from tokens.queries.public_ids import with_public_ids
from tokens.queries.token_status import stored_tokens
from tokens.queries.tokens import newest_first
from tokens.roles import Permission

SHOWN_ON_A_RECORD = 8
# Filters that leave out only what a revocation would not touch anyway.
HARMLESS = {("kind", Kind.ACCESS), ("status", Status.APPROVED), ("active", "true")}
COLUMNS: Columns = {
    "id": attrgetter("public_id"),
    **{name: attrgetter(name) for name in ["kind", "hint", "status", "active"]},
    "reason": attrgetter("rejection"),
    "revocation": attrgetter("covered_by_public_id"),
    "app": attrgetter("app.public_id"),
    "app_name": attrgetter("app.name"),
    "developer": attrgetter("developer.email"),
    "client_id": attrgetter("key.client_id"),
    **{name: attrgetter(name) for name in ["end_user", "scope", "issued_at", "expires_at"]},
}


@screen(Permission.READ)
def token_list(request: Request) -> HttpResponse:
    return list_page(
        request,
        "tokens/list.html",
        newest_first(),
        TokenFilters,
        TokenFilterForm,
        count=_count,
        revoke_all=_as_revocation(request.GET),
    )


@screen(Permission.READ)
def export(request: Request) -> HttpResponseBase:
    return csv_download("tokens", TokenFilters.apply(request.GET, newest_first()), COLUMNS)


@screen(Permission.REVOKE)
def revoke_ticked(request: Request) -> HttpResponse:
    back = f"{reverse('tokens')}?{request.GET.urlencode()}".rstrip("?")
    tokens = list(
        with_public_ids(newest_first(), request.POST.getlist("ticked")[: paging.MAX_SIZE])
    )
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
    """No index serves a filter on status, so only the newest tokens are counted for one."""
    indexed = query.copy()
    if not [indexed.pop(name) for name in ("status", "active") if name in query]:
        return paging.capped_count(TokenFilters.apply(query, stored_tokens(), besides=["cursor"]))
    candidates = TokenFilters.apply(indexed, stored_tokens(), besides=["cursor"])
    newest = candidates.order_by("-issued_at", "-id").values("pk")[: paging.COUNT_CAP]
    matches = TokenFilters.apply(query, Token.objects.filter(pk__in=newest), besides=["cursor"])
    return paging.CappedCount(matches.count(), paging.capped_count(candidates).capped)


def _as_revocation(query: QueryDict) -> str | None:
    """The form for revoking what the filters match, if a revocation can say exactly that."""
    given = {name: str(query[name]) for name in query if (name, query[name]) not in HARMLESS}
    given.pop("cursor", None)
    if "issued_before" in given:
        given["before"] = given.pop("issued_before")
    if not given.keys() & set(SELECTORS) or given.keys() - {*SELECTORS, "before"}:
        return None
    return url_with("revocation-new", **given, **({} if "kind" in query else {"cascade": "on"}))
