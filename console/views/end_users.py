from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from console.forms.confirmation import BlockForm
from console.forms.filters import EndUserFilterForm
from console.views.base import Request, confirm_page, done, form_page, posted, screen
from console.views.listing import list_page
from console.views.tokens import tokens_panel
from tokens.actions.deleting.erasure import erase_end_user
from tokens.actions.revoking.blocks import block_end_user, unblock_end_user
from tokens.models import EndUser
from tokens.queries import directory
from tokens.queries.connected_apps import apps_with_tokens_of
from tokens.queries.end_user_warnings import unknown_end_users
from tokens.queries.filters import EndUserFilters
from tokens.queries.public_ids import get_by_public_id
from tokens.queries.sign_ins import sign_ins_of
from tokens.queries.usage import usage_of_end_user
from tokens.queries.warnings import SECONDS_IN_A_REPLY
from tokens.roles import Permission


@screen(Permission.READ)
def end_user_list(request: Request) -> HttpResponse:
    rows = directory.end_users().order_by("-id")
    return list_page(request, "end_users/list.html", rows, EndUserFilters, EndUserFilterForm)


@screen(Permission.READ)
def end_user_detail(request: Request, id: str) -> HttpResponse:
    end_user = _end_user(id)
    context: dict[str, Any] = {"end_user": end_user, "apps": apps_with_tokens_of(end_user)}
    context["sign_ins"] = sign_ins_of(end_user)
    context["usage"] = usage_of_end_user(end_user)
    if not context["apps"]:
        context["warnings"] = list(unknown_end_users([str(end_user)], SECONDS_IN_A_REPLY))
    panel = tokens_panel("end_user", str(end_user), end_user)
    return render(request, "end_users/detail.html", context | panel)


@screen(Permission.REVOKE)
def block(request: Request) -> HttpResponse:
    """By their own id, since someone who has no token yet has no page either."""

    def act(data: dict[str, Any]) -> HttpResponse:
        end_user = block_end_user(request.actor, data["end_user"], data["reason"])
        for warning in unknown_end_users([data["end_user"]], SECONDS_IN_A_REPLY):
            messages.warning(request, warning.detail)
        return done(request, "The end user is blocked.", end_user)

    return form_page(
        request,
        BlockForm(posted(request), initial=request.GET.dict()),
        act,
        title="Block an end user?",
        consequence="All their tokens are refused and they are issued none, until they are "
        "unblocked. Then those tokens work again, so also sign them out if one was stolen.",
        button="Block end user",
        danger=True,
        back=reverse("end-users"),
    )


@screen(Permission.REVOKE)
def unblock(request: Request, id: str) -> HttpResponse:
    end_user = _end_user(id)
    return confirm_page(
        request,
        end_user,
        lambda reason: unblock_end_user(request.actor, end_user, reason),
        title="Unblock this end user?",
        consequence="They can sign in again, and their tokens work again unless they are revoked. "
        "If a thief may hold one, sign them out everywhere first.",
        button="Unblock end user",
        outcome="The end user is unblocked.",
    )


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
