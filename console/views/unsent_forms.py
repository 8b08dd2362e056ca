"""A form that is sent after the sign-in has ended: nothing is done, and what was typed is kept."""

import base64
import json
import time
import zlib
from contextlib import suppress

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse

from console.forms.revocations import SelectionForm
from tokens.errors import Refusal
from tokens.lib import credentials, encryption, throttle

SESSION_KEY = "unsent_form"
KEPT_SECONDS = 3600
LARGEST_KEPT = 2 * 1024 * 1024  # compressed; anybody can make us store it
# Only what a revocation's forms hold. Others may hold a password or a secret.
KEPT_FIELDS = {*SelectionForm.base_fields, "ticked"}


def lead_to_sign_in(request: HttpRequest) -> HttpResponse:
    typed = _typed(request)
    has_a_page = bool(typed) or "ticket" in request.POST
    advice = "Sign in to return to the form." if has_a_page else "Sign in, and do it again."
    if typed and _keep(request, typed):
        advice = "Sign in to return to the form as you filled it in."
    if request.FILES:
        advice += " Choose the file again."
    messages.error(request, f"Your sign-in had ended, so nothing was done. {advice}")
    return redirect_to_login(request.get_full_path() if has_a_page else "/")


def way_back(request: HttpRequest) -> str | None:
    """For a form from before a new sign-in. Another site's form comes without the session."""
    is_kept = request.user.is_authenticated and (typed := _typed(request)) and _keep(request, typed)
    return request.get_full_path() if is_kept else None


def peek(request: HttpRequest) -> dict[str, str]:
    kept = request.session.get(SESSION_KEY)
    if kept and kept["path"] == request.path and kept["until"] > time.time():
        with suppress(Refusal):
            packed = encryption.decrypt(base64.b64decode(kept["fields"]))
            return dict(json.loads(zlib.decompress(packed)))
    return {}


def take(request: HttpRequest) -> dict[str, str]:
    """The fields that this page's form held, once."""
    if not (typed := peek(request)):
        return {}
    del request.session[SESSION_KEY]
    messages.warning(request, "Nothing was done yet. Check the form, and send it again.")
    return {"cascade": ""} | typed  # a browser does not send a box that is not ticked


def _typed(request: HttpRequest) -> dict[str, str]:
    return {name: " ".join(request.POST.getlist(name)) for name in KEPT_FIELDS & {*request.POST}}


def _keep(request: HttpRequest, typed: dict[str, str]) -> bool:
    try:
        throttle.note_failure("unsent form", request.META.get("REMOTE_ADDR"))
    except Refusal:
        return False
    packed = zlib.compress(
        json.dumps({k: credentials.redact(v) for k, v in typed.items()}).encode()
    )
    if len(packed) > LARGEST_KEPT:
        return False
    request.session[SESSION_KEY] = {
        "path": request.path,
        "until": time.time() + KEPT_SECONDS,
        "fields": base64.b64encode(encryption.encrypt(packed)).decode(),
    }
    return True
