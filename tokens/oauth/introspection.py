"""RFC 7662: a client asks about its own tokens, and a gateway about any."""

from authlib.oauth2 import rfc7662
from django.conf import settings

from tokens.models import Kind, Token
from tokens.oauth import clients
from tokens.oauth.messages import Call, Headers
from tokens.queries.clients import Caller
from tokens.queries.verification import Verdict, verify_for

TOKEN_TYPES: dict[str, str] = {Kind.ACCESS: "Bearer", Kind.REFRESH: "refresh_token"}


class IntrospectionEndpoint(rfc7662.IntrospectionEndpoint):
    def create_endpoint_response(self, request: Call) -> tuple[int, dict[str, object], Headers]:
        """Authlib would look up the client and then the token. One statement does both."""
        verdict = None

        def find(client_id: str) -> tuple[Caller | None, str | None]:
            nonlocal verdict
            caller, verdict = verify_for(client_id, request.form.get("token", ""))
            return caller, caller.rejection if caller else None

        caller = clients.authenticate(request, find, allow_public=False)
        request.required("token")
        visible = verdict and (caller.gateway or verdict.client_id == caller.client_id)
        return 200, self.create_introspection_payload(verdict if visible else None), []

    def create_introspection_payload(self, token: Verdict | None) -> dict[str, object]:
        if token is None or not token.active or token.kind not in TOKEN_TYPES:
            return {"active": False}
        payload: dict[str, object] = {
            "active": True,
            "token_type": TOKEN_TYPES[token.kind],
            "client_id": token.client_id,
            "app": token.app_id,
            "scope": token.scope,
            "iss": settings.RESCIND_PUBLIC_URL,
            "iat": token.iat,
            "jti": Token.ids.encode(token.pk),
        }
        if token.exp is not None:
            payload["exp"] = token.exp
        if token.end_user is not None:
            payload["app_enduser" if token.end_user_claimed else "sub"] = token.end_user
        return payload
