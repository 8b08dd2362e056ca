"""What every route shares: the caller, the body, and errors in Apigee's shapes."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.functional import cached_property
from django.views.decorators.csrf import csrf_exempt

from tokens.actions.access.api_keys import note_api_key_use
from tokens.errors import InvalidInput, NotFound, Refusal, TooLarge
from tokens.imports.fields import Fields
from tokens.lib import basic_auth, strict_json, throttle
from tokens.lib.credentials import redact
from tokens.queries.accounts import find_live_api_key
from tokens.roles import Actor, EntryPoint, Permission

logger = logging.getLogger(__name__)

T = TypeVar("T")

MAX_BODY = 1024 * 1024
DEVELOPERS = "developer.service."
KEYS = "keymanagement.service."
# Our refusals, and the status and code that Apigee has for the same case.
CODES = {
    "unknown_developer": (404, f"{DEVELOPERS}DeveloperIdDoesNotExist"),
    "unknown_app": (404, f"{DEVELOPERS}AppDoesNotExist"),
    "unknown_key": (404, f"{KEYS}InvalidClientIdForGivenApp"),
    "unknown_product": (404, f"{KEYS}apiproduct_doesnot_exist"),
    "unknown_binding": (404, f"{KEYS}apiproduct_doesnot_exist"),
    "unknown_token": (404, f"{KEYS}invalid_access_token"),
    "product_in_use": (400, "mint.stillReferenced"),
}
# Our names for fields, where a caller knows them by others.
FIELDS = {
    "callback_url": "callbackUrl",
    "client_id": "consumerKey",
    "client_secret": "consumerSecret",
    "display_name": "displayName",
    "end_user": "enduser",
    "first_name": "firstName",
    "last_name": "lastName",
    "user_name": "userName",
}
# Google's clients may add these to any request.
GOOGLE_PARAMETERS = {"alt", "fields", "prettyPrint", "quotaUser", "$.xgafv"}
GOOGLE_STATUSES = {
    401: "UNAUTHENTICATED",
    403: "PERMISSION_DENIED",
    404: "NOT_FOUND",
    409: "ABORTED",
    429: "RESOURCE_EXHAUSTED",
    503: "UNAVAILABLE",
}


class ApigeeError(Refusal):
    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(code, message)
        self.status = status


@dataclass
class Call:
    request: HttpRequest
    actor: Actor
    is_x: bool

    @cached_property
    def content(self) -> bytes:
        content = self.request.read(MAX_BODY + 1)
        if len(content) > MAX_BODY:
            raise TooLarge("too_large", f"The body is over {MAX_BODY:,} bytes.")
        return content if content.strip() else b""

    @cached_property
    def body(self) -> Fields:
        """A body that was left out must not read as a wish to empty the record."""
        if not self.content:
            raise InvalidInput("required", "This needs a JSON body, or a POST with ?action=.")
        return Fields(strict_json.load_object(self.content), "body")

    def query(self, name: str, default: str = "") -> str:
        values = self.request.GET.getlist(name) or [default]
        if len(values) > 1:
            raise InvalidInput("repeated_filter", "A parameter may be given once.", field=name)
        return values[0]

    def filter(self, name: str) -> str:
        """A script may revoke whatever a list names, so a blank filter must not name all."""
        if name in self.request.GET and not self.query(name).strip():
            raise InvalidInput("blank", "A filter may not be blank.", field=name)
        return self.query(name)

    def action(self, meanings: dict[str, T], *other_parameters: str) -> T:
        self.allow_only("action", *other_parameters)
        return self.choice("action", meanings)

    def allow_only(self, *names: str) -> None:
        """Ignoring a misspelt parameter would revoke more than was meant, or less."""
        for name in self.request.GET:
            if name not in names and name not in GOOGLE_PARAMETERS:
                message = f"There is no parameter {name[:64]!r} here, only {', '.join(names)}."
                raise InvalidInput("unknown_filter", message)

    def flag(self, name: str, default: bool = False) -> bool:
        return self.choice(name, {"true": True, "false": False}, str(default))

    def choice(self, name: str, meanings: dict[str, T], default: str = "") -> T:
        text = self.query(name, default).lower()
        if text not in meanings:
            raise InvalidInput("invalid", f"This must be {' or '.join(meanings)}.", field=name)
        return meanings[text]

    def require(self, *names: str) -> None:
        for name in names:
            self.body.text(name, required=True)

    def require_any(self, *names: str) -> None:
        """Else a POST whose ?action= is misspelt would be answered as a success."""
        if not any(name in self.body for name in names):
            raise InvalidInput("required", f"Give {', '.join(names)} in the body, or ?action=.")


@dataclass(frozen=True)
class Operation:
    """It returns the body, or None for 204."""

    needs: Permission
    handle: Callable[..., object]
    status: int = 200
    duplicate: str = "AlreadyExists"  # Apigee's code for a clash with an existing record


@csrf_exempt
def view(
    request: HttpRequest, operations: dict[str, Operation], x: str | None = None, **path: str
) -> HttpResponse:
    """`operations` is by method. "ACTION" stands for a POST with ?action=."""
    method = "ACTION" if request.method == "POST" and "action" in request.GET else request.method
    operation = operations.get(method or "")
    try:
        actor = _authenticate(request)
        if operation is None:
            raise ApigeeError(405 if operations else 404, "NoSuchRoute", "There is no such route.")
        if "action" in request.GET and method != "ACTION":
            raise ApigeeError(405, "NoSuchRoute", "Only a POST takes ?action=.")
        actor.require(operation.needs)
        if path.pop("org", settings.RESCIND_ORGANIZATION) != settings.RESCIND_ORGANIZATION:
            message = f"The organization here is {settings.RESCIND_ORGANIZATION}."
            raise NotFound("organizations.OrganizationDoesNotExist", message)
        body = operation.handle(Call(request, actor, bool(x)), **path)
    except Refusal as refusal:
        status, code = CODES.get(refusal.code, (refusal.status, refusal.code))
        if operation and refusal.code == "already_exists":
            code = operation.duplicate
        message = refusal.message
        if refusal.field and status == 400:
            message = f"{FIELDS.get(refusal.field, refusal.field)}: {message}"
        return _error(bool(x), status, code, message)
    except (OperationalError, InterfaceError) as error:
        logger.error("The database is out of reach: %s", error)
        return _error(bool(x), 503, "ServiceUnavailable", "The store is out of reach. Try again.")
    if body is None:
        return HttpResponse(status=204)
    return JsonResponse(body, status=operation.status, safe=False)


def _authenticate(request: HttpRequest) -> Actor:
    scheme, value = basic_auth.split_header(request.headers.get("Authorization", ""))
    offered = value if scheme == "bearer" else ""
    if scheme == "basic":
        with suppress(InvalidInput):
            offered = basic_auth.decode(value).rpartition(":")[2]
    api_key = find_live_api_key(offered) if offered else None
    if api_key is None:
        if offered:
            throttle.note_failure(request.META.get("REMOTE_ADDR"))
        message = "Send a Rescind API key as Bearer, or as the password of Basic."
        raise ApigeeError(401, "Unauthorized", message)
    note_api_key_use(api_key)
    return api_key.as_actor(EntryPoint.MANAGEMENT)


def _error(is_x: bool, status: int, code: str, message: str) -> JsonResponse:
    message = redact(message)
    body: dict[str, object] = {"code": code, "message": message, "contexts": []}
    if is_x:
        detail = {
            "@type": "type.googleapis.com/google.rpc.PreconditionFailure",
            "violations": [{"type": code}],
        }
        name = GOOGLE_STATUSES.get(status, "INVALID_ARGUMENT")
        body = {"error": {"code": status, "message": message, "status": name, "details": [detail]}}
    challenge = {"WWW-Authenticate": 'Bearer realm="rescind"'} if status == 401 else {}
    return JsonResponse(body, status=status, headers=challenge)
