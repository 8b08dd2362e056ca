"""Revocations that have been made: the list, one's progress, its report and its undo."""

from typing import Any

from django.http import HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django_htmx.http import HttpResponseClientRefresh

from console.forms.filters import RevocationFilterForm
from console.links import url_of
from console.views.base import Request, confirm_page, screen
from console.views.exports import csv_download
from console.views.listing import list_page
from tokens.actions.revoking.bulk import undo_revocation
from tokens.exports.columns import TOKEN_COLUMNS
from tokens.exports.report import as_json
from tokens.models import Token
from tokens.queries import preview, tokens
from tokens.queries.cautions import Code
from tokens.queries.filters import RevocationFilters
from tokens.queries.report import report_on, tokens_ended_by
from tokens.queries.revocations import get_revocation, revocations
from tokens.queries.warnings import SECONDS_IN_A_REPLY, warnings_about
from tokens.roles import Permission

TOKENS_SHOWN = 10


@screen(Permission.READ)
def revocation_list(request: Request) -> HttpResponse:
    template = "revocations/list.html"
    return list_page(request, template, revocations(), RevocationFilters, RevocationFilterForm)


@screen(Permission.READ)
def revocation_detail(request: Request, id: str) -> HttpResponse:
    revocation = get_revocation(id)
    is_settled = revocation.undone_at or revocation.permanent
    warnings = [] if is_settled else warnings_about(revocation, SECONDS_IN_A_REPLY)
    context: dict[str, Any] = {"revocation": revocation, "warnings": warnings}
    context["ended_nothing"] = any(each.code == Code.MATCHES_NOTHING for each in warnings)
    return render(request, "revocations/detail.html", context)


@screen(Permission.READ)
def report(request: Request, id: str) -> HttpResponse:
    made = report_on(get_revocation(id))
    context = {"report": made, "revocation": made.revocation, "warnings": made.warnings}
    return render(request, "revocations/report.html", context)


@screen(Permission.READ)
def export_report(request: Request, id: str) -> HttpResponse:
    revocation = get_revocation(id)
    headers = {"Content-Disposition": f'attachment; filename="{revocation.public_id}.json"'}
    body = as_json(report_on(revocation))
    return JsonResponse(body, headers=headers, json_dumps_params={"indent": 2})


@screen(Permission.READ)
def export_tokens(request: Request, id: str) -> HttpResponseBase:
    revocation = get_revocation(id)
    return csv_download(revocation.public_id, tokens_ended_by(revocation), TOKEN_COLUMNS)


@screen(Permission.READ)
def progress(request: Request, id: str) -> HttpResponse:
    revocation = get_revocation(id)
    if request.GET.get("standing") and revocation.undone_at:
        return HttpResponseClientRefresh()  # someone else has undone it
    return render(request, "revocations/progress.html", {"revocation": revocation})


@screen(Permission.READ)
def marked_tokens(request: Request, id: str) -> HttpResponse:
    revocation = get_revocation(id)
    marked = tokens.newest_first(tokens.marked_by(revocation, Token.objects.all()))
    context = {"revocation": revocation, "tokens": marked[:TOKENS_SHOWN]}
    return render(request, "revocations/tokens.html", context)


@screen(Permission.REVOKE)
def undo(request: Request, id: str) -> HttpResponse:
    revocation = get_revocation(id)
    if revocation.undone_at:
        return redirect(url_of(revocation))
    context: dict[str, Any] = {"template": "revocations/undo.html", "revocation": revocation}
    if request.method == "GET" and preview.is_quick(revocation):
        context["preview"] = preview.preview_undo(revocation)
    return confirm_page(
        request,
        revocation,
        lambda reason: undo_revocation(request.actor, revocation, reason),
        outcome="The revocation is undone.",
        **context,
    )


@screen(Permission.READ)
def undo_preview(request: Request, id: str) -> HttpResponse:
    context = {"preview": preview.preview_undo(get_revocation(id))}
    return render(request, "revocations/undo_preview.html", context)
