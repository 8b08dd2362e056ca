"""Who is calling, and whether their role allows it."""

from typing import Any

from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, MethodNotAllowed, NotAuthenticated
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from tokens.actions.access.api_keys import note_api_key_use
from tokens.lib import basic_auth, throttle
from tokens.models import ApiKey
from tokens.queries.accounts import find_live_api_key
from tokens.roles import Actor, EntryPoint


class ApiKeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Actor, ApiKey] | None:
        scheme, value = basic_auth.split_header(request.headers.get("Authorization", ""))
        if scheme != "bearer":
            return None
        api_key = find_live_api_key(value)
        if api_key is None:
            throttle.note_failure(request.META.get("REMOTE_ADDR"))
            raise AuthenticationFailed("This API key is unknown, expired or revoked.")
        note_api_key_use(api_key)
        return api_key.as_actor(EntryPoint.API), api_key

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="rescind"'


class RolePermission(BasePermission):
    """Refuses before anything is looked up, so that a 404 tells the wrong role nothing."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if request.auth is None:
            raise NotAuthenticated("Send an API key as Authorization: Bearer.")
        if view.action in {None, "metadata"}:
            raise MethodNotAllowed(request.method or "")
        view.actor.require(view.needs[view.action])
        return True
