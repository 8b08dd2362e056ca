import io
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from console.forms.confirmation import ConfirmForm
from console.forms.leaks import LeakForm
from console.views.base import Request, done, form_page, posted, screen
from tokens.actions.revoking.leaks import contain_leak
from tokens.leaks.scanning import scan
from tokens.queries.issuer_warnings import warnings_about_leak
from tokens.queries.leaks import handle_of, records_by_handle
from tokens.roles import Permission

SHOWN = 500


@screen(Permission.REVOKE)
def scan_text(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        pasted = ("pasted text", io.BytesIO(data["text"].encode()))
        found = scan([pasted, *((upload.name, upload) for upload in data["uploads"])])
        context = {"scan": found, "shown": found.findings[:SHOWN], "form": ConfirmForm()}
        context["handles"] = " ".join(map(handle_of, found.records))
        return render(request, "leaks/findings.html", context)

    return form_page(
        request,
        LeakForm(posted(request), request.FILES or None),
        act,
        title="Check a leak",
        consequence="A log, a HAR file, a repository dump: Rescind finds the live tokens and "
        "secrets in it. The text is not stored, and nothing changes until you confirm.",
        button="Scan",
        once=False,
    )


@screen(Permission.REVOKE)
def revoke(request: Request) -> HttpResponse:
    records = records_by_handle(request.POST.get("found", "").split())
    if not records:
        return redirect("leaks")
    leak = contain_leak(request.actor, records, request.POST.get("reason", ""))
    for detail in {warning.detail for warning in warnings_about_leak(records)}:
        messages.warning(request, detail)
    return done(request, f"Revoked {leak}.", reverse("audit"))
