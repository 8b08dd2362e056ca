"""One's own account: the password and the theme."""

from typing import Any

from django.contrib.auth import authenticate, update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from console.context import THEMES
from console.forms.accounts import PasswordForm
from console.views import base
from console.views.base import Request, screen
from tokens.actions.access.operators import set_password
from tokens.errors import InvalidInput

YEAR_IN_SECONDS = 365 * 86400


@screen(None)
def account(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        # As at sign-in, so that a stolen session gets no more guesses than a stranger.
        operator = authenticate(request, username=request.user.username, password=data["current"])
        if operator is None:
            raise InvalidInput("wrong_password", "That is not your password.", field="current")
        update_session_auth_hash(request, set_password(request.actor, operator, data["password"]))
        return base.done(
            request, "Password changed. Your other sessions have ended.", reverse("account")
        )

    form = PasswordForm(base.posted(request))
    return base.form_page(request, form, act, "settings/account.html")


@screen(None)
@require_POST
def set_theme(request: Request) -> HttpResponse:
    theme = request.POST.get("theme", "")
    response = redirect("account")
    response.set_cookie("theme", theme if theme in THEMES else "", YEAR_IN_SECONDS, samesite="Lax")
    return response
