from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from console.forms.directory import DeveloperForm
from console.forms.filters import DeveloperFilterForm
from console.views import base
from console.views.base import Request, screen
from console.views.editing import edit_page
from console.views.listing import list_page
from console.views.tokens import tokens_panel
from tokens.actions.directory import developers
from tokens.models import Developer
from tokens.queries import directory
from tokens.queries.audit import recent_history
from tokens.queries.filters import DeveloperFilters
from tokens.roles import Permission

APPS_SHOWN = 10


@screen(Permission.READ)
def developer_list(request: Request) -> HttpResponse:
    rows = directory.developers_with_app_counts().order_by("-id")
    return list_page(request, "developers/list.html", rows, DeveloperFilters, DeveloperFilterForm)


@screen(Permission.READ)
def developer_detail(request: Request, id: str) -> HttpResponse:
    developer = directory.get_developer(id)
    context = {
        "developer": developer,
        "apps": directory.apps().filter(developer=developer).order_by("name")[:APPS_SHOWN],
        "app_count": developer.apps.count(),
        "events": recent_history(developer.public_id),
        **tokens_panel("developer", developer.email, developer),
    }
    return render(request, "developers/detail.html", context)


@screen(Permission.ADMINISTER)
def create(request: Request) -> HttpResponse:
    return base.form_page(
        request,
        DeveloperForm(base.posted(request)),
        lambda data: base.done(
            request, "Developer created.", developers.create_developer(request.actor, **data)
        ),
        title="New developer",
        button="Create developer",
        back=reverse("developers"),
    )


@screen(Permission.ADMINISTER)
def edit(request: Request, id: str) -> HttpResponse:
    developer = directory.get_developer(id)
    return edit_page(
        request,
        developer,
        DeveloperForm,
        lambda changes: developers.update_developer(request.actor, developer, **changes),
        title="Edit developer",
    )


@screen(Permission.REVOKE)
def revoke(request: Request, id: str) -> HttpResponse:
    developer, status = directory.get_developer(id), Developer.Status.INACTIVE
    return base.confirm_page(
        request,
        developer,
        lambda reason: developers.set_developer_status(request.actor, developer, status, reason),
        title="Revoke this developer?",
        consequence="The tokens of all their apps are refused, until they are approved again.",
        button="Revoke developer",
        danger=True,
        outcome="The developer is inactive.",
    )


@screen(Permission.REVOKE)
def approve(request: Request, id: str) -> HttpResponse:
    developer, status = directory.get_developer(id), Developer.Status.ACTIVE
    return base.confirm_page(
        request,
        developer,
        lambda reason: developers.set_developer_status(request.actor, developer, status, reason),
        title="Approve this developer?",
        consequence="Their tokens are accepted again, apart from those revoked in another way.",
        button="Approve developer",
        outcome="The developer is active.",
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, id: str) -> HttpResponse:
    developer = directory.get_developer(id)
    return base.confirm_page(
        request,
        developer,
        lambda reason: developers.delete_developer(request.actor, developer, reason),
        title="Delete this developer?",
        consequence="All their apps, keys and tokens go with them. This cannot be undone.",
        button="Delete developer",
        danger=True,
        type_name=developer.email,
        outcome="The developer is deleted.",
        then=reverse("developers"),
    )
