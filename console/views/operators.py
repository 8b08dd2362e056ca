from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from console.forms.accounts import OperatorChangeForm, OperatorForm
from console.forms.fields import Form
from console.views import base
from console.views.base import Request, screen
from console.views.editing import edit_page
from tokens.actions.access import operators
from tokens.models import Operator
from tokens.roles import Permission


@screen(Permission.ADMINISTER)
def operator_list(request: Request) -> HttpResponse:
    operators = Operator.objects.select_related("authenticator").order_by("username")
    return render(request, "settings/operators.html", {"operators": operators})


@screen(Permission.ADMINISTER)
def create(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        password = operators.generate_password()
        operator = operators.create_operator(request.actor, password=password, **data)
        return _show_password(request, "Operator created", operator, password)

    return base.form_page(
        request,
        OperatorForm(base.posted(request)),
        act,
        title="New operator",
        consequence="A password is made for them and shown once.",
        button="Create operator",
        back=reverse("operators"),
    )


@screen(Permission.ADMINISTER)
def edit(request: Request, pk: int) -> HttpResponse:
    operator = get_object_or_404(Operator, pk=pk)
    return edit_page(
        request,
        operator,
        OperatorChangeForm,
        lambda changes: operators.update_operator(request.actor, operator, **changes),
        then="/" if operator == request.user else None,
        title="Edit operator",
    )


@screen(Permission.ADMINISTER)
def reset_password(request: Request, pk: int) -> HttpResponse:
    operator = get_object_or_404(Operator, pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        password = operators.generate_password()
        operators.set_password(request.actor, operator, password)
        return _show_password(request, "Password reset", operator, password)

    return base.form_page(
        request,
        Form(base.posted(request)),
        act,
        title="Reset this password?",
        consequence="Their sessions end, and a new password is shown to you once.",
        button="Reset password",
        danger=True,
        subject=operator,
        back=reverse("operators"),
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, pk: int) -> HttpResponse:
    operator = get_object_or_404(Operator, pk=pk)
    return base.confirm_page(
        request,
        operator,
        lambda reason: operators.delete_operator(request.actor, operator, reason),
        title="Delete this operator?",
        consequence="Their sessions end. The audit log keeps what they did.",
        button="Delete operator",
        danger=True,
        outcome="The operator is deleted.",
    )


def _show_password(request: Request, title: str, operator: Operator, password: str) -> HttpResponse:
    values: dict[str, str | None] = {"Name": operator.username, "Password": password}
    return base.show_once(request, title, values, reverse("operators"))
