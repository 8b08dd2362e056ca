"""Error pages, and the same errors as JSON on the routes that programs use."""

import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from console.views import unsent_forms

TITLES = {
    400: "That request cannot be read",
    403: "You may not do that",
    404: "Nothing is here",
    409: "That cannot be done now",
    408: "That request came too slowly",
    413: "That is too large",
    429: "Too many attempts",
    503: "A service is out of reach",
    500: "Something broke on our side",
}
STALE_FORM = "That form is out of date"
SERVER_ERROR = "The cause is in the server's log. Revocations already made are still in force."


def refusal(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    response = _in_the_routes_shape(request, status, code, message)
    if status == 503:
        response["Retry-After"] = 1
    return response


def _in_the_routes_shape(
    request: HttpRequest, status: int, code: str, message: str
) -> HttpResponse:
    title = STALE_FORM if code == "csrf" else TITLES.get(status, "That was refused")
    if request.path.startswith("/api/"):
        body = {"type": "about:blank", "title": title, "status": status}
        body |= {"code": code, "detail": message}
        return JsonResponse(body, status=status, content_type="application/problem+json")
    if request.path.startswith(("/v1/", "/x/v1/")):
        edge = {"code": code, "message": message, "contexts": []}
        x = {"error": {"code": status, "message": message}}
        return JsonResponse(x if request.path.startswith("/x/") else edge, status=status)
    if request.path.startswith("/oauth/") and request.path != "/oauth/authorize":
        error = {500: "server_error", 503: "temporarily_unavailable"}.get(status, "invalid_request")
        return JsonResponse({"error": error, "error_description": message}, status=status)
    context = {"status": status, "title": title, "message": message}
    if status < 500 and hasattr(request, "actor"):
        return render(request, "error.html", context | {"frame": "base.html"}, status=status)
    # Without the request, so that the page needs neither the session nor the database.
    page = render_to_string("error.html", context | {"frame": "bare.html"})
    return HttpResponse(page, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = "It is malformed, or past a limit on its size or its number of fields."
    return refusal(request, 400, "bad_request", message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, 403, "permission_denied", "Your role does not allow it.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    # No screen has said who is asking, and whoever is signed in should keep the menu.
    if as_actor := getattr(getattr(request, "user", None), "as_actor", None):
        request.actor = as_actor()  # type: ignore[attr-defined]
    return refusal(request, 404, "not_found", "The address is wrong, or what it named is deleted.")


def server_error(request: HttpRequest) -> HttpResponse:
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        message = "The database is out of reach, or took too long. Try again."
        return refusal(request, 503, "unavailable", message)
    return refusal(request, 500, "server_error", SERVER_ERROR)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    # Signing in replaces the CSRF token. Django's other reasons are no sign of that.
    is_outdated = reason.endswith("incorrect.") and not request.path.startswith("/api/")
    if is_outdated and (back := unsent_forms.way_back(request)):
        message = "It was opened before you last signed in, so nothing was done."
        context = {"status": 403, "title": STALE_FORM, "message": message, "back": back}
        return HttpResponse(
            render_to_string("error.html", context | {"frame": "bare.html"}), status=403
        )
    message = (
        "The form has expired or came from another site, so nothing has changed. "
        "Go back, reload the page and send it again. Cookies must be allowed."
    )
    return refusal(request, 403, "csrf", message)
