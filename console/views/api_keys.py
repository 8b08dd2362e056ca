from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from console.forms.accounts import ApiKeyForm
from console.views import base
from console.views.base import Request, screen
from tokens.actions.access import api_keys
from tokens.db import clock
from tokens.models import ApiKey
from tokens.queries.accounts import get_api_key
from tokens.roles import Permission


@screen(Permission.ADMINISTER)
def api_key_list(request: Request) -> HttpResponse:
    context = {"api_keys": ApiKey.objects.order_by("-id"), "now": clock.now()}
    return render(request, "settings/api_keys.html", context)


@screen(Permission.ADMINISTER)
def create(request: Request) -> HttpResponse:
    back = reverse("api-keys")

    def act(data: dict[str, Any]) -> HttpResponse:
        new = api_keys.create_api_key(request.actor, **data)
        return base.show_once(request, "API key created", {"API key": new.value}, back)

    form = ApiKeyForm(base.posted(request))
    return base.form_page(request, form, act, title="New API key", button="Create key", back=back)


@screen(Permission.ADMINISTER)
def revoke(request: Request, id: str) -> HttpResponse:
    api_key = get_api_key(id)
    return base.confirm_page(
        request,
        api_key,
        lambda reason: api_keys.revoke_api_key(request.actor, api_key, reason),
        title="Revoke this API key?",
        consequence="Whatever uses it is refused from now on. This cannot be undone.",
        button="Revoke key",
        danger=True,
        outcome="The API key is revoked.",
    )
