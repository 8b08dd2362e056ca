"""Making a bulk revocation: choose with a live preview, then confirm."""

import json
import shlex
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect, render

from console.charts import histogram_chart
from console.forms.confirmation import ConfirmForm
from console.forms.revocations import SWITCHES, SelectionForm, as_fields, as_request
from console.links import url_of
from console.views import unsent_forms
from console.views.base import Request, form_page, screen
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.db.paging import capped_count
from tokens.db.planner import bulk_read
from tokens.errors import Conflict, InvalidInput
from tokens.lib import credentials
from tokens.lib.timestamps import parse_time
from tokens.models import Revocation
from tokens.models.selectors import LISTS
from tokens.queries import preview as previews
from tokens.queries.histogram import issue_times
from tokens.queries.revocations import get_revocation
from tokens.queries.selection import Selection
from tokens.queries.warnings import (
    SECONDS_IN_A_REPLY,
    count_surviving_refresh_tokens,
    warnings_about,
)
from tokens.roles import Permission

TYPE_THE_NAME_ABOVE = 1000
LONGEST_LIST_IN_CURL = 20


@screen(Permission.REVOKE)
def choose(request: Request) -> HttpResponse:
    if request.method != "POST":
        return _form_page(request, SelectionForm(initial=_initial(request)))
    # The buttons of a warning change the selection, and lead to its review.
    step = {name: "on" for name in SWITCHES if request.POST.get("turn_on") == name}
    if "use_end_user" in request.POST:
        step["end_user"] = request.POST["use_end_user"]
    form = SelectionForm(request.POST.dict() | step, request.FILES)
    if form.is_valid() and "back" not in request.POST:
        return confirm(request, form, ticket=None if step else request.POST.get("ticket"))
    return _form_page(request, form)


@screen(Permission.REVOKE)
def live_preview(request: Request) -> HttpResponse:
    form = SelectionForm(request.POST, request.FILES)
    if not form.is_valid():
        is_empty = form.has_error("__all__", "EmptyAppAndEndUserId") and not form.data.get("after")
        return render(request, "revocations/no_preview.html", {"form": not is_empty and form})
    return render(request, "revocations/preview.html", _preview(form))


def confirm(
    request: Request, chosen: SelectionForm, ticket: str | None = None, **context: Any
) -> HttpResponse:
    """Without the ticket that it gave out, it only shows the page."""
    selection, draft, reason = chosen.selection, chosen.draft, chosen.cleaned_data["reason"]
    if selection.everything:
        request.actor.require(Permission.ADMINISTER)
    at_least = capped_count(previews.would_end(draft), TYPE_THE_NAME_ABOVE)
    form = ConfirmForm(
        request.POST if ticket else None,
        initial={"reason": credentials.redact(reason)},
        type_name=_target_name(draft) if at_least.capped else "",
    )

    def revoke(data: dict[str, Any]) -> HttpResponse:
        try:
            made = revoke_in_bulk(request.actor, selection, reason=reason, idempotency_key=ticket)
        except Conflict as error:
            if error.code != "idempotency_key_reused":
                raise
            message = "This page has already made a revocation. Press Back to make another."
            raise Conflict(error.code, message) from None
        return redirect(url_of(made))

    context |= {"draft": draft, "at_least": at_least, "hidden": as_fields(selection)}
    if not form.is_valid() and previews.is_quick(draft):
        context |= _preview(chosen)
    elif not form.is_valid():
        context |= {"warnings": warnings_about(draft, SECONDS_IN_A_REPLY), "notes": chosen.notes}
    # The ticket is its idempotency key, so a repeat leads to the revocation that was made.
    return form_page(request, form, revoke, "revocations/confirm.html", once=False, **context)


def _form_page(request: Request, form: SelectionForm) -> HttpResponse:
    return render(request, "revocations/new.html", {"form": form})


def _initial(request: Request) -> dict[str, Any]:
    initial: dict[str, Any] = request.GET.dict() | unsent_forms.take(request)
    if "like" in initial:
        initial = _terms_of(get_revocation(initial["like"])) | initial
    if initial.get("before"):
        initial.setdefault("cut_off", "custom")
    for name in ("before", "after"):
        if isinstance(initial.get(name), str):
            with suppress(InvalidInput):
                initial[name] = parse_time(initial[name])
    return initial


def _terms_of(revocation: Revocation) -> dict[str, Any]:
    terms = {each.name: each.value_in(revocation) for each in revocation.selectors}
    terms |= {"everything": revocation.everything, "cascade": revocation.cascade}
    if revocation.after or not revocation.cuts_off_at_creation:
        terms |= {"before": revocation.before, "by_grant_time": revocation.by_grant_time}
    return terms | {"reason": revocation.reason}


@bulk_read()
def _preview(form: SelectionForm) -> dict[str, Any]:
    draft = form.draft
    histogram, warnings = issue_times(draft), warnings_about(draft)
    context = {
        "draft": draft,
        "notes": form.notes,
        "preview": previews.preview(draft),
        "warnings": warnings,
        "survivors": count_surviving_refresh_tokens(draft, warnings),
        "escaping": previews.more_by_grant_time(draft),
        "chart": histogram and histogram_chart(histogram),
        "curl": _as_curl(form.selection, form.cleaned_data["reason"]),
    }
    if draft.token_count:
        context["cascade_adds"] = previews.added_by_cascade(draft.draft_with(cascade=True))
    return context


def _target_name(draft: Revocation) -> str:
    if draft.everything:
        return "everything"
    first = draft.selectors[0]
    return first.describe(draft) if first.name in LISTS else first.shown_in(draft)


def _as_curl(selection: Selection, reason: str) -> str | None:
    body = as_request(selection) | ({"reason": credentials.redact(reason)} if reason else {})
    if any(len(body.get(name, ())) > LONGEST_LIST_IN_CURL for name in LISTS):
        return None
    return (
        f"curl {settings.RESCIND_PUBLIC_URL}/api/v1/revocations/ \\\n"
        '  -H "Authorization: Bearer $RESCIND_API_KEY" \\\n'
        "  -H 'Content-Type: application/json' \\\n"
        f"  -d {shlex.quote(json.dumps(body, ensure_ascii=False))}"
    )
