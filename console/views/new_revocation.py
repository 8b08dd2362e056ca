"""Making a bulk revocation: choose with a live preview, then confirm."""

import json
import shlex
import uuid
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect, render

from console.charts import histogram_chart
from console.forms.confirmation import ConfirmForm
from console.forms.revocations import SelectionForm
from console.links import url_of
from console.views.base import Request, form_page, posted, screen
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.db import clock
from tokens.db.paging import capped_count
from tokens.db.planner import bulk_read
from tokens.errors import Conflict, InvalidInput
from tokens.lib import credentials
from tokens.lib.timestamps import parse_time, to_iso
from tokens.queries import directory
from tokens.queries import preview as previews
from tokens.queries.histogram import issue_times
from tokens.queries.selection import Selection
from tokens.roles import Permission

TYPE_THE_NAME_ABOVE = 1000


@screen(Permission.REVOKE)
def choose(request: Request) -> HttpResponse:
    initial: dict[str, Any] = request.GET.dict()
    if initial.get("before"):
        initial["cut_off"] = "custom"
        with suppress(InvalidInput):
            initial["before"] = parse_time(initial["before"])
    form = SelectionForm(posted(request), initial=initial)
    if form.is_valid() and "back" not in request.POST:
        return _confirm(request, form)
    return render(request, "revocations/new.html", {"form": form})


@screen(Permission.REVOKE)
def live_preview(request: Request) -> HttpResponse:
    form = SelectionForm(request.POST)
    if not form.is_valid():
        nothing_chosen = form.has_error("__all__", "EmptyAppAndEndUserId")
        return render(request, "revocations/no_preview.html", {"form": not nothing_chosen and form})
    context = _preview(form.selection, form.cleaned_data["reason"])
    return render(request, "revocations/preview.html", context)


def _confirm(request: Request, chosen: SelectionForm) -> HttpResponse:
    selection, reason = chosen.selection, chosen.cleaned_data["reason"]
    if selection.everything:
        request.actor.require(Permission.ADMINISTER)
    # Made when the page is shown, so that sending the page twice makes one revocation.
    ticket = request.POST.get("ticket")
    at_least = capped_count(previews.would_end(selection, clock.now()), TYPE_THE_NAME_ABOVE)
    form = ConfirmForm(
        request.POST if ticket else None,
        initial={"reason": credentials.redact(reason)},
        type_name=_target_name(selection) if at_least.capped else "",
    )

    def revoke(data: dict[str, Any]) -> HttpResponse:
        try:
            made = revoke_in_bulk(request.actor, selection, reason=reason, idempotency_key=ticket)
        except Conflict as error:
            message = "This page has already made a revocation. Press Back to make another."
            raise Conflict(error.code, message) from None
        return redirect(url_of(made))

    context = {"selection": selection, "at_least": at_least, "ticket": ticket or uuid.uuid4()}
    context |= {"hidden": _as_fields(selection), "draft": selection.draft(clock.now(), None)}
    if not form.is_valid() and previews.is_quick(selection):
        context |= _preview(selection, reason)
    return form_page(request, form, revoke, "revocations/confirm.html", **context)


@bulk_read()
def _preview(selection: Selection, reason: str) -> dict[str, Any]:
    histogram = issue_times(selection)
    return {
        "selection": selection,
        "preview": previews.preview(selection),
        "survivors": previews.surviving_refresh_tokens(selection),
        "escaping": previews.more_by_grant_time(selection),
        "chart": histogram and histogram_chart(histogram),
        "curl": _as_curl(selection, reason),
    }


def _target_name(selection: Selection) -> str:
    if selection.app:
        return directory.get_app(selection.app).name
    return next(iter(selection.selectors.values()), "everything")


def _as_request(selection: Selection) -> dict[str, object]:
    given = {
        **selection.selectors,
        "everything": selection.everything,
        "before": selection.before and to_iso(selection.before),
        "cascade": selection.cascade,
        "by_grant_time": selection.by_grant_time,
    }
    return {name: value for name, value in given.items() if value}


def _as_fields(selection: Selection) -> dict[str, object]:
    """A preset such as "an hour ago" is fixed here, so that what is confirmed is what is done."""
    return _as_request(selection) | {"cut_off": "custom" if selection.before else "now"}


def _as_curl(selection: Selection, reason: str) -> str:
    body = _as_request(selection) | ({"reason": credentials.redact(reason)} if reason else {})
    return (
        f"curl {settings.RESCIND_PUBLIC_URL}/api/v1/revocations/ \\\n"
        '  -H "Authorization: Bearer $RESCIND_API_KEY" \\\n'
        "  -H 'Content-Type: application/json' \\\n"
        f"  -d {shlex.quote(json.dumps(body, ensure_ascii=False))}"
    )
