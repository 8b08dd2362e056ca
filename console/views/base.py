"""What every screen shares: who may see it, and how a form reaches an action."""

import json
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, wraps
from typing import Any, TypeVar
from urllib.parse import unquote
from zoneinfo import ZoneInfo, available_timezones

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django_htmx.http import HttpResponseClientRefresh, reswap, retarget
from django_htmx.middleware import HtmxDetails

from console.forms.confirmation import ConfirmForm
from console.links import url_of
from console.views import unsent_forms
from console.views.errors import refusal
from tokens.actions.access import sent_forms
from tokens.errors import Conflict, InvalidInput, Refusal
from tokens.models import Operator
from tokens.roles import Actor, Permission

F = TypeVar("F", bound=BaseForm)
View = Callable[..., HttpResponseBase]

_known_zones = cache(available_timezones)


class Request(HttpRequest):
    user: Operator
    actor: Actor
    htmx: HtmxDetails


def screen(needs: Permission | None, *, before_enrolment: bool = False) -> Callable[[View], View]:
    """For signed-in operators whose role has the permission. None admits every role."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: Request, **path: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return _ask_to_sign_in(request)
            if request.user.must_enrol and not before_enrolment:
                return redirect("enrol")
            request.actor = request.user.as_actor()
            try:
                if needs:
                    request.actor.require(needs)
                with timezone.override(_zone(request)):
                    return view(request, **path)
            except Refusal as error:
                return refusal(request, error.status, error.code, error.message)

        return guarded

    return decorate


def posted(request: Request) -> Any:
    """A form's data: None unless it has been sent, even empty."""
    return request.POST if request.method == "POST" else None


def form_page(
    request: Request,
    form: F,
    act: Callable[[dict[str, Any]], HttpResponse],
    template: str = "form.html",
    *,
    once: bool = True,
    **context: Any,
) -> HttpResponse:
    """Show a form until `act` accepts it. A refusal appears beside the field at fault.

    `once` is false for a form that may be sent twice without harm.
    """
    if not form.is_bound:
        form.initial = {**form.initial, **unsent_forms.take(request)}
    if form.is_valid():
        try:
            with _only_once(request) if once else nullcontext():
                return act(dict(form.cleaned_data))
        except (InvalidInput, Conflict) as error:
            form.add_error(error.field if error.field in form.fields else None, error.message)
    ticket = (form.is_bound and request.POST.get("ticket")) or uuid.uuid4()
    return render(request, template, {"form": form, "ticket": ticket, **context})


@contextmanager
def _only_once(request: Request) -> Iterator[None]:
    if not request.POST.get("ticket"):
        yield
        return
    # With what was typed, so that a form that is changed and sent again counts as new.
    typed = [each for each in request.POST.lists() if each[0] != "csrfmiddlewaretoken"]
    sent = json.dumps([request.path, typed, [str(upload) for upload in request.FILES.values()]])
    ticket = salted_hmac("rescind.sent-form", sent, algorithm="sha256").hexdigest()
    if not sent_forms.claim_ticket(ticket):
        message = (
            "This form was already sent, and it is not carried out twice. "
            "To do the same again, open the page afresh."
        )
        raise Conflict("already_sent", message)
    try:
        yield
    except Exception:
        sent_forms.release_ticket(ticket)
        raise


def confirm_page(
    request: Request,
    subject: object,
    act: Callable[[str], object],
    *,
    outcome: str,
    then: str | None = None,
    type_name: str = "",
    **context: Any,
) -> HttpResponse:
    """Say what a step will do, ask why, and pass the reason to `act`."""
    back = url_of(subject)

    def confirmed(data: dict[str, Any]) -> HttpResponse:
        act(data["reason"])
        return done(request, outcome, then or back)

    form = ConfirmForm(posted(request), type_name=type_name)
    return form_page(request, form, confirmed, subject=subject, back=back, **context)


def done(request: Request, message: str, destination: object) -> HttpResponse:
    messages.success(request, message)
    return redirect(destination if isinstance(destination, str) else url_of(destination))


def show_once(
    request: Request, title: str, values: dict[str, str | None], back: str, **context: Any
) -> HttpResponse:
    """Secrets go in the reply to the POST itself, so that they are never stored."""
    shown = {label: value for label, value in values.items() if value}
    return render(
        request, "secret.html", {"title": title, "values": shown, "back": back, **context}
    )


def _ask_to_sign_in(request: Request) -> HttpResponse:
    if request.method != "POST":
        refresh = HttpResponseClientRefresh()
        return refresh if request.htmx else redirect_to_login(request.get_full_path())
    if request.htmx:  # reloading would lose what is being typed
        return reswap(retarget(render(request, "parts/signed_out.html"), "#offline"), "outerHTML")
    return unsent_forms.lead_to_sign_in(request)


def _zone(request: Request) -> ZoneInfo:
    """The browser's zone, which its script leaves in a cookie."""
    name = unquote(request.COOKIES.get("zone", ""))
    return ZoneInfo(name if name and name in _known_zones() else "UTC")
