"""Every error as an RFC 9457 problem document, with a stable `code`."""

import logging
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions, serializers

from tokens.errors import Refusal, Throttled
from tokens.lib.credentials import redact
from tokens.lib.throttle import WINDOW_SECONDS

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
MAX_FIELD_NAME = 64


class ProblemSerializer(serializers.Serializer[Any]):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    code = serializers.CharField(help_text="Stable, and meant for programs.")
    detail = serializers.CharField(help_text="Meant for people.")
    field = serializers.CharField(required=False, help_text="The input at fault.")


def problem(status: int, code: str, detail: str, field: str | None = None) -> JsonResponse:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    body |= {"code": code, "detail": redact(detail)}
    if field:
        field = redact(field)[:MAX_FIELD_NAME]  # an unknown field's name is the caller's text
        body |= {"detail": f"{field}: {body['detail']}", "field": field}
    return JsonResponse(body, status=status, content_type=MEDIA_TYPE)


def handle_exception(error: Exception, context: dict[str, Any]) -> JsonResponse | None:
    if isinstance(error, Refusal):
        reply = problem(error.status, error.code, error.message, error.field)
        if isinstance(error, Throttled):
            reply["Retry-After"] = WINDOW_SECONDS
        return reply
    if isinstance(error, exceptions.UnsupportedMediaType):
        wanted = context["request"].parsers[0].media_type
        return problem(415, error.default_code, f"Send the body with Content-Type: {wanted}.")
    if isinstance(error, exceptions.APIException):
        field, message = next(_messages(error.detail))
        reply = problem(error.status_code, message.code or "invalid", message, field)
        if challenge := getattr(error, "auth_header", None):
            reply["WWW-Authenticate"] = challenge
        return reply
    if isinstance(error, OperationalError | InterfaceError):
        logger.error("The database is out of reach: %s", error)
        reply = problem(503, "unavailable", "The store is out of reach. Try again.")
        reply["Retry-After"] = 1
        return reply
    return None


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    hint = "" if request.path.endswith("/") else " Routes end with a slash."
    return problem(404, "no_such_route", f"The API has no such route.{hint}")


def _messages(detail: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _messages(inner, path if name == "non_field_errors" else (*path, str(name)))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _messages(inner, path)
    else:
        yield ".".join(path), detail
