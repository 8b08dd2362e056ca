"""Issuing a token or a code by hand."""

from typing import Any

from django.http import HttpResponse
from django.urls import reverse

from console.forms.tokens import IssueCodeForm, IssueTokenForm
from console.links import url_of
from console.views.base import Request, form_page, posted, screen, show_once
from tokens.actions.issuing import new_tokens
from tokens.actions.issuing.terms import Terms
from tokens.models import Token
from tokens.queries.directory import get_key
from tokens.roles import Permission


@screen(Permission.ISSUE)
def issue_token(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        issued = new_tokens.issue_token(
            request.actor,
            get_key(data["key"]),
            end_user=data["end_user"] or None,
            scope=data["scope"],
            refresh=data["refresh"],
            grant_type="direct",
            terms=Terms(
                access_lifetime=data["expires_in"],
                refresh_lifetime=data["refresh_expires_in"],
                grant_lifetime=data["grant_expires_in"],
                token_format=data["token_format"] or None,
                attributes=data["attributes"],
            ),
        )
        refresh = issued.refresh.value if issued.refresh else None
        values = {"Access token": issued.access.value, "Refresh token": refresh}
        return show_once(request, "Token issued", values, _next(request, issued.access.token))

    form = IssueTokenForm(posted(request), initial=request.GET.dict())
    return form_page(request, form, act, "tokens/issue.html", button="Issue token")


@screen(Permission.ISSUE)
def issue_code(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        key, terms = get_key(data.pop("key")), Terms(attributes=data.pop("attributes"))
        code = new_tokens.issue_code(request.actor, key, terms=terms, **data)
        return show_once(request, "Code issued", {"Code": code.value}, _next(request, code.token))

    form = IssueCodeForm(posted(request), initial=request.GET.dict())
    return form_page(request, form, act, "tokens/issue.html", button="Issue code")


def _next(request: Request, token: Token) -> str:
    return url_of(token) if request.actor.may(Permission.READ) else reverse("token-issue")
