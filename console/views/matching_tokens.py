"""Revoking all that a list of tokens shows."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from console.forms.filters import TokenFilterForm
from console.forms.revocations import SelectionForm
from console.links import url_with
from console.views.base import Request, screen
from console.views.listing import chips_for
from console.views.new_revocation import confirm
from tokens.db.planner import bulk_read
from tokens.models import Kind, Status, Token
from tokens.models.selector_types.lists import MAX_LIST
from tokens.models.selectors import SELECTORS
from tokens.queries.cautions import Caution, Code
from tokens.queries.filters import SORTS, TokenFilters
from tokens.queries.pasted_lists import as_text
from tokens.queries.preview import draft_of
from tokens.queries.selection import Selection
from tokens.queries.token_status import stored_tokens
from tokens.queries.upgrades import unfinished_upgrade
from tokens.queries.warnings import secret_still_works
from tokens.roles import Permission

# Filters that leave out only what a revocation would not touch anyway.
HARMLESS = {("kind", Kind.ACCESS), ("status", Status.APPROVED), ("active", "true")}
HARMLESS |= {("sort", order) for order, _ in SORTS}


@screen(Permission.REVOKE)
def revoke_matching(request: Request) -> HttpResponse:
    """The ids are fixed now: a token that matches only later is left alone."""
    back = f"{reverse('tokens')}?{request.GET.urlencode()}".rstrip("?")
    matches = TokenFilters.apply(request.GET, stored_tokens())
    with bulk_read():
        pks = list(matches.order_by().values_list("pk", flat=True)[: MAX_LIST + 1])
    if not pks:
        messages.warning(request, "No token matches any more, so there is nothing to revoke.")
        return redirect(back)
    chips = chips_for(request, TokenFilterForm)
    if len(pks) > MAX_LIST or unfinished_upgrade():
        url, left_out = _as_selectors(request.GET)
        context = {"back": back, "chips": chips, "too_many": len(pks) > MAX_LIST, "most": MAX_LIST}
        context |= {"by_selectors": url, "left_out": [c for c in chips if c.name in left_out]}
        return render(request, "tokens/too_many.html", context)
    form = SelectionForm({"tokens": as_text([Token.ids.encode(pk) for pk in sorted(pks)])})
    if not form.is_valid():
        messages.warning(request, "Some of these tokens were just deleted. Nothing was revoked.")
        return redirect(back)
    left = [*_codes_survive(request.GET), *_secret_still_works(request.GET)]
    return confirm(request, form, chips=chips, matching=len(pks), beyond_the_list=left)


def _codes_survive(query: QueryDict) -> Iterator[Caution]:
    """The list hides them, so nobody would notice."""
    codes = query.copy()
    codes["kind"], codes["active"] = Kind.CODE, "true"
    if query.get("kind") != Kind.CODE and TokenFilters.apply(codes, stored_tokens()).exists():
        detail = (
            "Authorization codes match too, but are not on this list. Whoever holds one can get "
            "new tokens. Revoke by selectors, with cascade, to end them."
        )
        yield Caution(Code.REFRESH_TOKENS_SURVIVE, detail)


def _secret_still_works(query: QueryDict) -> Iterator[Caution]:
    owners: dict[str, Any] = {n: query[n] for n in ("app", "key", "developer") if query.get(n)}
    if owners and not any(query.get(n) for n, each in SELECTORS.items() if each.is_personal):
        yield from secret_still_works(draft_of(Selection(**owners)))


def _as_selectors(query: QueryDict) -> tuple[str, set[str]]:
    """The form for the nearest revocation, and the filters that no selector can say."""
    given = {name: str(query[name]) for name in query if (name, query[name]) not in HARMLESS}
    times = {"issued_before": "before"} | ({} if "after" in given else {"issued_after": "after"})
    carried = {times.get(n, n): text for n, text in given.items() if n in SELECTORS or n in times}
    if query.get("kind") != Kind.ACCESS:
        carried["cascade"] = "on"
    return url_with("revocation-new", **carried), given.keys() - {*SELECTORS, *times}
