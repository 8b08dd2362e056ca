from django.http import HttpResponse, HttpResponseBase

from console.forms.filters import AuditFilterForm
from console.views.base import Request, screen
from console.views.exports import csv_download
from console.views.listing import list_page
from tokens.exports.columns import AUDIT_COLUMNS
from tokens.queries.audit import audit_events
from tokens.queries.filters import AuditFilters
from tokens.roles import Permission


@screen(Permission.READ)
def audit_log(request: Request) -> HttpResponse:
    return list_page(request, "audit.html", audit_events(), AuditFilters, AuditFilterForm)


@screen(Permission.READ)
def export(request: Request) -> HttpResponseBase:
    return csv_download("audit", AuditFilters.apply(request.GET, audit_events()), AUDIT_COLUMNS)
