"""What every request passes through, whichever entry point it is for."""

from collections.abc import Callable
from urllib.parse import unquote

from django.core.exceptions import DisallowedHost
from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse

from console.views.errors import refusal
from tokens.lib.uploads import MAX_BODY, MAX_LIST_BODY, MAX_UPLOAD
from tokens.queries.health import is_migrated

Handler = Callable[[HttpRequest], HttpResponse]

LARGER_BODIES = {"/imports/": MAX_UPLOAD, "/leaks/": MAX_UPLOAD, "/revocations/": MAX_LIST_BODY}

CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def health_checks(handle: Handler) -> Handler:
    """Answered before the Host header is checked, because probes call by IP address."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path == "/healthz":
            return JsonResponse({"status": "ok"})
        if request.path == "/readyz":
            status = _readiness()
            return JsonResponse({"status": status}, status=200 if status == "ok" else 503)
        return handle(request)

    return middleware


def browser_policy(handle: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = handle(request)
        if request.resolver_match:
            request.META["rescind.route"] = request.resolver_match.route  # for the log
        response.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.setdefault("Cache-Control", "no-store")
        if not response.streaming and response.status_code not in {204, 304}:
            response.setdefault("Content-Length", str(len(response.content)))
        return response

    return middleware


def refuse_unreadable(handle: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            request.get_host()
        except DisallowedHost:
            message = "This host is not that of RESCIND_PUBLIC_URL, nor in RESCIND_ALLOWED_HOSTS."
            return refusal(request, 400, "unknown_host", message)
        if "\x00" in request.path + unquote(request.META.get("QUERY_STRING", "")):
            return refusal(request, 400, "nul_byte", "The address holds a NUL byte.")
        return handle(request)

    return middleware


def limit_body(handle: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        limit = _body_limit(request)
        if length.isdecimal() and int(length[:20]) > limit:
            return refusal(request, 413, "too_large", f"The body is over {limit:,} bytes.")
        return handle(request)

    return middleware


def _body_limit(request: HttpRequest) -> int:
    """The API reads no body before it knows the caller, but the CSRF check of a form does."""
    path = request.path.removeprefix("/api/v1")
    for start, limit in LARGER_BODIES.items():
        if path.startswith(start) and (path != request.path or request.user.is_authenticated):
            return limit
    return MAX_BODY


def _readiness() -> str:
    try:
        return "ok" if is_migrated() else "not migrated"
    except DatabaseError:
        return "database out of reach"
