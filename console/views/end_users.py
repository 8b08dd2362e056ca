from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from console.forms.filters import EndUserFilterForm
from console.views.base import Request, confirm_page, screen
from console.views.listing import list_page
from console.views.tokens import tokens_panel
from tokens.actions.deleting.erasure import erase_end_user
from tokens.models import EndUser
from tokens.queries import directory
from tokens.queries.connected_apps import apps_with_tokens_of
from tokens.queries.filters import EndUserFilters
from tokens.queries.public_ids import get_by_public_id
from tokens.roles import Permission


@screen(Permission.READ)
def end_user_list(request: Request) -> HttpResponse:
    rows = directory.end_users().order_by("-id")
    return list_page(request, "end_users/list.html", rows, EndUserFilters, EndUserFilterForm)


@screen(Permission.READ)
def end_user_detail(request: Request, id: str) -> HttpResponse:
    end_user = _end_user(id)
    context = {"end_user": end_user, "apps": apps_with_tokens_of(end_user)}
    panel = tokens_panel("end_user", str(end_user), end_user)
    return render(request, "end_users/detail.html", context | panel)


@screen(Permission.ADMINISTER)
def erase(request: Request, id: str) -> HttpResponse:
    end_user = _end_user(id)
    return confirm_page(
        request,
        end_user,
        lambda reason: erase_end_user(request.actor, end_user, reason),
        title="Erase this end user?",
        consequence="All their tokens are revoked for good, and their id is erased everywhere, "
        "the audit log included. This cannot be undone.",
        button="Erase end user",
        danger=True,
        type_name=str(end_user),
        outcome="The end user is erased.",
        then=reverse("end-users"),
    )


def _end_user(public_id: str) -> EndUser:
    return get_by_public_id(directory.end_users(), public_id, "end user")
