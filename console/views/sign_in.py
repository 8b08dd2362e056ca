"""Signing in with a password, and then with a code if the operator has a second factor."""

import time
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.utils import timezone

from console.forms.accounts import CodeForm, SignInForm
from console.views.errors import refusal
from tokens.actions.access.second_factors import spend_code
from tokens.errors import Throttled
from tokens.lib import throttle
from tokens.models import Operator

BACKEND = "django.contrib.auth.backends.ModelBackend"
SECONDS_FOR_THE_CODE = 300


def begin_session(request: HttpRequest, operator: Operator, destination: str) -> HttpResponse:
    login(request, operator, BACKEND)
    # A fixed end: Django would put it off with every write to the session.
    request.session.set_expiry(timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE))
    return HttpResponseRedirect(destination)


class SignIn(LoginView):
    form_class = SignInForm
    template_name = "sign_in.html"
    redirect_authenticated_user = True

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"has_sso": bool(settings.RESCIND_OIDC_ISSUER)}

    def post(self, request: HttpRequest, *args: str, **kwargs: Any) -> HttpResponse:
        # axes counts by name and address. This stops one address from trying name after name.
        if throttle.is_over_the_limit("sign-in", request.META.get("REMOTE_ADDR")):
            return self._throttled()
        return super().post(request, *args, **kwargs)

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        try:
            throttle.note_failure("sign-in", self.request.META.get("REMOTE_ADDR"))
        except Throttled:
            return self._throttled()
        return super().form_invalid(form)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        operator = form.get_user()
        if not operator.has_second_factor:
            return begin_session(self.request, operator, self.get_success_url())
        self.request.session["awaiting_code"] = {
            "operator": operator.pk,
            "proof": operator.get_session_auth_hash(),
            "until": time.time() + SECONDS_FOR_THE_CODE,
            "next": self.get_success_url(),
        }
        return redirect("sign-in-code")

    def _throttled(self) -> HttpResponse:
        return refusal(self.request, 429, "too_many_failures", "Wait a minute, and try again.")


def second_step(request: HttpRequest) -> HttpResponse:
    awaited = request.session.get("awaiting_code", {})
    operator = Operator.objects.filter(pk=awaited.get("operator", 0), is_active=True).first()
    if not operator or awaited["until"] < time.time():
        return redirect("sign-in")
    if awaited["proof"] != operator.get_session_auth_hash():  # the password has changed since
        return redirect("sign-in")
    form = CodeForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        if spend_code(operator, form.cleaned_data["code"]):
            del request.session["awaiting_code"]
            return begin_session(request, operator, awaited["next"])
        form.add_error("code", "That code is wrong or used. Wait a moment, and try the next.")
    return render(request, "sign_in_code.html", {"form": form})
