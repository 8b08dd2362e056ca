from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from console.charts import checks_chart
from console.forms.directory import AppChangeForm, AppForm
from console.forms.filters import AppFilterForm
from console.views import base
from console.views.base import Request, screen
from console.views.editing import edit_page
from console.views.keys import show_new_key
from console.views.listing import list_page
from console.views.tokens import tokens_panel
from tokens.actions.directory import apps
from tokens.models import App, Developer, Status
from tokens.queries import directory, usage
from tokens.queries.audit import recent_history
from tokens.queries.filters import AppFilters
from tokens.queries.last_use import with_last_use
from tokens.queries.revocations import revocations
from tokens.roles import Permission


@screen(Permission.READ)
def app_list(request: Request) -> HttpResponse:
    rows = with_last_use(directory.apps()).order_by("name", "id")
    return list_page(request, "apps/list.html", rows, AppFilters, AppFilterForm)


@screen(Permission.READ)
def app_detail(request: Request, id: str) -> HttpResponse:
    app, now = directory.get_app(id), timezone.now()
    context = {
        "app": app,
        "keys": with_last_use(directory.keys()).filter(app=app),
        "usage": usage.usage_of_app(app),
        "chart": checks_chart(usage.checks_by_hour(app, now - usage.CHARTED), now),
        "revocations": revocations().filter(app_ref=app.public_id)[:5],
        "events": recent_history(app.public_id),
    }
    return render(request, "apps/detail.html", context | tokens_panel("app", app.public_id, app))


@screen(Permission.ADMINISTER)
def create(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        developer = directory.get_developer(data.pop("developer"))
        return show_new_key(
            request, "App created", apps.create_app(request.actor, developer, **data)
        )

    return base.form_page(
        request,
        AppForm(base.posted(request), initial=request.GET.dict()),
        act,
        "apps/new.html",
        title="New app",
        button="Create app",
        back=reverse("apps"),
        has_developers=Developer.objects.exists(),
    )


@screen(Permission.ADMINISTER)
def edit(request: Request, id: str) -> HttpResponse:
    app = directory.get_app(id)
    return edit_page(
        request,
        app,
        AppChangeForm,
        lambda changes: apps.update_app(request.actor, app, **_with_other_callbacks(app, changes)),
        title="Edit app",
    )


def _with_other_callbacks(app: App, changes: dict[str, Any]) -> dict[str, Any]:
    """Or a change to the first would replace them all."""
    kept = {"more_callback_urls": app.more_callback_urls} if "callback_url" in changes else {}
    return kept | changes


@screen(Permission.REVOKE)
def revoke(request: Request, id: str) -> HttpResponse:
    app = directory.get_app(id)
    return base.confirm_page(
        request,
        app,
        lambda reason: apps.set_app_status(request.actor, app, Status.REVOKED, reason),
        title="Revoke this app?",
        consequence="All its tokens are refused and it is issued none, until it is approved again.",
        button="Revoke app",
        danger=True,
        outcome="The app is revoked.",
    )


@screen(Permission.REVOKE)
def approve(request: Request, id: str) -> HttpResponse:
    app = directory.get_app(id)
    return base.confirm_page(
        request,
        app,
        lambda reason: apps.set_app_status(request.actor, app, Status.APPROVED, reason),
        title="Approve this app?",
        consequence="Its tokens are accepted again, apart from those revoked in another way.",
        button="Approve app",
        outcome="The app is approved.",
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, id: str) -> HttpResponse:
    app = directory.get_app(id)
    return base.confirm_page(
        request,
        app,
        lambda reason: apps.delete_app(request.actor, app, reason),
        title="Delete this app?",
        consequence="Its keys and tokens go with it. This cannot be undone; revoking it can.",
        button="Delete app",
        danger=True,
        type_name=app.name,
        outcome="The app is deleted.",
        then=reverse("apps"),
    )
