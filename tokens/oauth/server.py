"""Authlib's authorization server, joined to our requests, clients and replies."""

from typing import Any

from authlib.oauth2 import rfc6749

from tokens.models import Key
from tokens.oauth import clients
from tokens.oauth.grants import GRANTS
from tokens.oauth.messages import Call, Headers, Reply, json_reply
from tokens.oauth.revocation import RevocationEndpoint
from tokens.queries.clients import find_client


class AuthorizationServer(rfc6749.AuthorizationServer):
    def __init__(self) -> None:
        super().__init__()
        for grant in GRANTS:
            self.register_grant(grant)
        self.register_endpoint(RevocationEndpoint)

    def create_oauth2_request(self, request: Call) -> Call:
        request.load_payload()
        return request

    def get_token_grant(self, request: Call) -> Any:
        # Authlib's own refusal repeats the caller's text, and raises if that is not ASCII.
        known = [grant.GRANT_TYPE for grant in GRANTS]
        if request.required("grant_type") not in known:
            description = f"The grant_type must be one of: {', '.join(known)}."
            raise rfc6749.OAuth2Error(description, error="unsupported_grant_type")
        return super().get_token_grant(request)

    def authenticate_client(
        self, request: Call, methods: list[str], endpoint: str = "token"
    ) -> Key:
        return clients.authenticate(
            request, find_client, allow_public="none" in methods, for_a_token=endpoint == "token"
        )

    def handle_response(self, status: int, body: object, headers: Headers) -> Reply:
        return json_reply(status, body, [pair for pair in headers if pair[0] == "WWW-Authenticate"])

    def send_signal(self, name: str, *args: object, **kwargs: object) -> None:
        """Nothing listens: the actions keep the record."""


server = AuthorizationServer()
