"""Turning two-step sign-in on and off."""

import base64
from typing import Any
from urllib.parse import quote, urlencode

import segno
from django.conf import settings
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from console.forms.accounts import CodeForm
from console.views import base
from console.views.base import Request, screen
from tokens.actions.access import second_factors
from tokens.errors import InvalidInput
from tokens.models import Operator
from tokens.roles import Permission


@screen(None, before_enrolment=True)
def enrol(request: Request) -> HttpResponse:
    operator = Operator.objects.get(pk=request.user.pk)
    if operator.has_second_factor or operator.sso_subject:
        return redirect("account")

    def act(data: dict[str, Any]) -> HttpResponse:
        codes = second_factors.confirm_enrolment(operator, data["code"])
        operator.refresh_from_db()
        update_session_auth_hash(request, operator)
        shown: dict[str, str | None] = {"Recovery codes, each good once": "\n".join(codes)}
        return base.show_once(request, "Two-step sign-in is on", shown, reverse("overview"))

    key = base64.b32encode(second_factors.begin_enrolment(operator)).decode()
    label = quote(f"Rescind {settings.RESCIND_ORGANIZATION}:{operator.username}")
    address = f"otpauth://totp/{label}?{urlencode({'secret': key})}"
    picture = segno.make(address).svg_data_uri(scale=4, light="#fff")
    form = CodeForm(base.posted(request))
    back = None if operator.must_enrol else reverse("account")
    context: dict[str, Any] = {"key": key, "picture": picture, "button": "Turn on", "back": back}
    return base.form_page(request, form, act, "settings/enrol.html", **context)


@screen(None)
def turn_off(request: Request) -> HttpResponse:
    operator = Operator.objects.get(pk=request.user.pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        if not second_factors.spend_code(operator, data["code"]):
            raise InvalidInput("wrong_code", "That code is wrong or used.", field="code")
        second_factors.remove_second_factor(request.actor, operator)
        return base.done(request, "Two-step sign-in is off.", reverse("account"))

    return base.form_page(
        request,
        CodeForm(base.posted(request)),
        act,
        title="Turn off two-step sign-in?",
        consequence="Your recovery codes stop working. If it is required, you set it up anew.",
        button="Turn off",
        danger=True,
        back=reverse("account"),
    )


@screen(Permission.ADMINISTER)
def reset(request: Request, pk: int) -> HttpResponse:
    operator = get_object_or_404(Operator, pk=pk)
    return base.confirm_page(
        request,
        operator,
        lambda reason: second_factors.remove_second_factor(request.actor, operator, reason),
        title="Reset their two-step sign-in?",
        consequence="For a lost device. Their password alone then signs them in.",
        button="Reset",
        danger=True,
        outcome="Their two-step sign-in is reset.",
    )
