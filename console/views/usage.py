"""Dormant credentials, and the networks that an app is limited to."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from console.forms.usage import DormantForm, NetworksForm
from console.links import url_of, url_with
from console.views.base import Request, done, form_page, posted, screen
from tokens.actions.directory.apps import update_app
from tokens.db import paging
from tokens.lib.timestamps import to_iso
from tokens.models import App, Key, Kind, Status
from tokens.queries import directory, last_use, usage
from tokens.queries.token_status import is_active
from tokens.queries.tokens import newest_first
from tokens.roles import Permission

SHOWN = 10
APPROVED = {"status": Status.APPROVED.value}


@screen(Permission.READ)
def dormant(request: Request) -> HttpResponse:
    form = DormantForm({"days": request.GET.get("days", DormantForm.USUAL_DAYS)})
    now, since = timezone.now(), usage.recording_since()
    context: dict[str, Any] = {
        "form": form,
        "since": since,
        "days_known": since and (now - since).days,
    }
    if since and form.is_valid() and form.cleaned_data["days"] <= context["days_known"]:
        moment = now - timedelta(days=form.cleaned_data["days"])
        kinds: dict[str, tuple[Any, dict[str, str]]] = {
            "tokens": (
                newest_first().filter(is_active()).exclude(kind=Kind.CODE),
                {"active": "true"},
            ),
            "keys": (Key.objects.select_related("app").filter(status=Status.APPROVED), APPROVED),
            "apps": (App.objects.filter(status=Status.APPROVED), APPROVED),
        }
        for name, (rows, filters) in kinds.items():
            unused = last_use.unused_since(rows, moment)
            context[name] = {
                "rows": list(unused[:SHOWN]),
                "count": paging.capped_count(unused),
                "url": url_with(name, unused_since=to_iso(moment), **filters),
            }
        context["revoke_url"] = url_with(
            "tokens-revoke-matching", unused_since=to_iso(moment), active="true"
        )
    return render(request, "usage/dormant.html", context, status=200 if form.is_valid() else 400)


@screen(Permission.ADMINISTER)
def allowed_networks(request: Request, id: str) -> HttpResponse:
    """It saves only a list whose effect it has shown."""
    app = directory.get_app(id)
    form = NetworksForm(posted(request), initial={"allowed_networks": app.allowed_networks})
    context: dict[str, Any] = {"subject": app, "back": url_of(app), "title": "Allowed networks"}
    context["has_proxies"] = bool(settings.RESCIND_TRUSTED_PROXIES)
    stored = " ".join(app.allowed_networks)
    context |= {"stored": stored, "button": "Review"}
    if form.is_valid():
        allowed = form.cleaned_data["allowed_networks"]
        context["shut_out"], context["total"] = usage.addresses_shut_out(app, allowed)
        context |= {"reviewed": " ".join(allowed), "is_reviewed": True, "button": "Save"}
        if request.POST.get("stored", stored) != stored:
            form.add_error(None, f"Someone has changed the list to “{stored}”. Nothing was saved.")
        elif request.POST.get("reviewed") != context["reviewed"]:
            return render(request, "usage/networks.html", context | {"form": form})

    def save(data: dict[str, Any]) -> HttpResponse:
        update_app(request.actor, app, **data)
        return done(request, "Saved.", app)

    return form_page(request, form, save, "usage/networks.html", once=False, **context)
