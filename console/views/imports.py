from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from console.forms.imports import ImportForm
from console.links import url_of
from console.views.base import Request, form_page, posted, screen
from tokens.actions.importing.imports import submit_import
from tokens.imports.report import KINDS
from tokens.imports.sources import check_size
from tokens.queries.imports import get_import, imports
from tokens.roles import Permission

RECENT = 20
ERRORS_SHOWN = 500


@screen(Permission.ADMINISTER)
def import_list(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        uploads = data.pop("uploads")
        check_size([upload.size for upload in uploads])
        return redirect(url_of(submit_import(request.actor, uploads, **data)))

    form = ImportForm(posted(request), request.FILES or None, initial=request.GET.dict())
    return form_page(
        request, form, act, "imports/list.html", jobs=imports().defer("report")[:RECENT]
    )


@screen(Permission.ADMINISTER)
def import_detail(request: Request, id: str) -> HttpResponse:
    job = get_import(id)
    context: dict[str, Any] = {"job": job}
    if report := job.report:
        context["counts"] = [(k, report["created"][k], report["unchanged"][k]) for k in KINDS]
        context["errors"] = report["errors"][:ERRORS_SHOWN]
    return render(request, f"imports/{'progress' if request.htmx else 'detail'}.html", context)
