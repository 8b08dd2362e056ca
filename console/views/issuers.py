"""Other issuers."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from console.forms.issuers import ClientForm, IssuerChangeForm, IssuerForm, TrialForm
from console.links import url_of
from console.views import base
from console.views.base import Request, screen
from console.views.editing import edit_page
from console.views.tokens import tokens_panel
from tokens.actions.issuers import registry
from tokens.errors import InvalidInput
from tokens.issuers import key_sets, setting_up, signals
from tokens.models import Issuer
from tokens.queries import directory
from tokens.queries.audit import recent_history
from tokens.queries.issuers import get_issuer, issuers
from tokens.roles import Permission

CLIENTS_SHOWN = 20


@screen(Permission.READ)
def issuer_list(request: Request) -> HttpResponse:
    return render(request, "issuers/list.html", {"issuers": issuers()})


@screen(Permission.READ)
def issuer_detail(request: Request, id: str) -> HttpResponse:
    issuer = get_issuer(id)
    developer, fetched = issuer.developer, issuer.keys_fetched_at
    context = {
        "issuer": issuer,
        "developer": developer,
        "apps": directory.apps().filter(developer=developer).order_by("name")[:CLIENTS_SHOWN],
        "keys_serve_until": fetched and fetched + key_sets.USABLE_FOR,
        "endpoints": [
            settings.RESCIND_PUBLIC_URL + path
            for path in (signals.REVOCATION_PATH, signals.EVENTS_PATH)
        ],
        "events": recent_history(issuer.public_id),
    }
    panel = tokens_panel("developer", developer.public_id, developer)
    return render(request, "issuers/detail.html", context | panel)


@screen(Permission.ADMINISTER)
def create(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        return base.done(request, "Issuer added.", setting_up.add_issuer(request.actor, **data))

    form = IssuerForm(base.posted(request))
    context: dict[str, Any] = {"title": "New issuer", "button": "Add issuer"}
    context["back"] = reverse("issuers")
    if "try" in request.POST:
        return _trial(request, form, lambda data: registry.draft(**data), context)
    return base.form_page(request, form, act, "issuers/form.html", trial=TrialForm(), **context)


@screen(Permission.ADMINISTER)
def edit(request: Request, id: str) -> HttpResponse:
    issuer = get_issuer(id)
    if "try" in request.POST:
        context = {"title": "Edit issuer", "subject": issuer, "back": url_of(issuer)}
        context["opened_with"] = request.POST.get("opened_with")
        form = IssuerChangeForm(request.POST)
        return _trial(request, form, lambda data: setting_up.with_changes(issuer, **data), context)
    return edit_page(
        request,
        issuer,
        IssuerChangeForm,
        lambda changes: setting_up.change_issuer(request.actor, issuer, **changes),
        template="issuers/form.html",
        title="Edit issuer",
        trial=TrialForm(),
    )


def _trial(
    request: Request, form: forms.Form, draft: Callable[[dict[str, Any]], Issuer], context: Any
) -> HttpResponse:
    trial, reading = TrialForm(request.POST), None
    if form.is_valid() and trial.is_valid():
        try:
            value = trial.cleaned_data["token"]
            reading = setting_up.try_token(request.actor, draft(form.cleaned_data), value)
        except InvalidInput as error:
            form.add_error(error.field if error.field in form.fields else None, error.message)
    shown = {"form": form, "trial": trial, "reading": reading, "ticket": request.POST.get("ticket")}
    return render(request, "issuers/form.html", context | shown)


@screen(Permission.REVOKE)
def add_client(request: Request, id: str) -> HttpResponse:
    issuer = get_issuer(id)

    def act(data: dict[str, Any]) -> HttpResponse:
        key = registry.add_client(request.actor, issuer, data["client_id"])
        return redirect(url_of(key.app))

    return base.form_page(
        request,
        ClientForm(base.posted(request)),
        act,
        title="Add a client",
        consequence="A client appears by itself with its first token. Add one to revoke it sooner.",
        button="Add client",
        subject=issuer,
        back=url_of(issuer),
    )


@screen(Permission.REVOKE)
def set_enabled(request: Request, id: str, enabled: bool) -> HttpResponse:
    issuer, verb = get_issuer(id), "Enable" if enabled else "Disable"
    return base.confirm_page(
        request,
        issuer,
        lambda reason: registry.set_issuer_enabled(request.actor, issuer, enabled, reason),
        title=f"{verb} this issuer?",
        consequence="Its tokens are accepted again, apart from those revoked in another way."
        if enabled
        else "All its tokens are refused, seen or not, until it is enabled again.",
        button=f"{verb} issuer",
        danger=not enabled,
        outcome=f"The issuer is {verb.lower()}d.",
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, id: str) -> HttpResponse:
    issuer = get_issuer(id)
    return base.confirm_page(
        request,
        issuer,
        lambda reason: registry.delete_issuer(request.actor, issuer, reason),
        title="Delete this issuer?",
        consequence="Its apps and tokens go with it. This cannot be undone; disabling it can.",
        button="Delete issuer",
        danger=True,
        type_name=issuer.name,
        outcome="The issuer is deleted.",
        then=reverse("issuers"),
    )
