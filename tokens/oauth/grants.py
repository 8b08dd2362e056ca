"""The token endpoint's grants: RFC 6749, sections 4.1.3, 4.4 and 6.

Authlib's own would check a credential, save a token and then spend the credential. Here one
action does all three, in one transaction.
"""

from abc import ABC, abstractmethod
from datetime import timedelta

from authlib.oauth2.rfc6749 import (
    BaseGrant,
    InvalidRequestError,
    OAuth2Error,
    TokenEndpointMixin,
)

from tokens.actions.issuing import new_tokens, refresh_and_redeem
from tokens.actions.issuing.terms import Issued
from tokens.actions.usage.admitting import note_refused_client
from tokens.errors import Conflict, InvalidInput, SecretCompromised, Throttled
from tokens.models import Key, Rejection
from tokens.oauth import clients
from tokens.oauth.messages import BadClient, Call, Headers, describable
from tokens.roles import Actor


class ActionGrant(BaseGrant, TokenEndpointMixin, ABC):
    TOKEN_ENDPOINT_AUTH_METHODS = clients.ANY
    request: Call

    @abstractmethod
    def issue(self, actor: Actor, key: Key) -> Issued: ...

    def validate_token_request(self) -> None:
        try:
            self.request.client = self.authenticate_token_endpoint_client()
        except (BadClient, Throttled):
            if presented := self.request.form.get("refresh_token") or self.request.form.get("code"):
                note_refused_client(presented, self.request.address)
            raise

    def create_token_response(self) -> tuple[int, dict[str, object], Headers]:
        try:
            actor = Actor.client(self.client.client_id, self.request.address)
            issued = self.issue(actor, self.client)
        except (Conflict, InvalidInput) as refusal:
            raise as_oauth_error(refusal) from None
        token, refresh = issued.access.token, issued.refresh.value if issued.refresh else None
        return 200, token_response(issued.access.value, token.lifetime, token.scope, refresh), []


class ClientCredentialsGrant(ActionGrant):
    GRANT_TYPE = "client_credentials"
    TOKEN_ENDPOINT_AUTH_METHODS = clients.CONFIDENTIAL

    def issue(self, actor: Actor, key: Key) -> Issued:
        return new_tokens.issue_token(
            actor,
            key,
            end_user=claimed_end_user(self.request),
            end_user_claimed=True,
            scope=self.request.form.get("scope"),
            resources=self.request.form.resources,
        )


class AuthorizationCodeGrant(ActionGrant):
    GRANT_TYPE = "authorization_code"

    def issue(self, actor: Actor, key: Key) -> Issued:
        return refresh_and_redeem.redeem_code(
            actor,
            key,
            self.request.required("code"),
            redirect_uri=self.request.form.get("redirect_uri"),
            code_verifier=self.request.form.get("code_verifier"),
            resources=self.request.form.resources,
        )


class RefreshTokenGrant(ActionGrant):
    GRANT_TYPE = "refresh_token"

    def issue(self, actor: Actor, key: Key) -> Issued:
        value, form = self.request.required("refresh_token"), self.request.form
        return refresh_and_redeem.refresh_token(
            actor, key, value, scope=form.get("scope"), resources=form.resources
        )


GRANTS = [ClientCredentialsGrant, AuthorizationCodeGrant, RefreshTokenGrant]


def claimed_end_user(call: Call) -> str | None:
    in_body, in_query = call.form.get("app_enduser"), call.args.get("app_enduser")
    if in_body and in_query and in_body != in_query:
        raise InvalidRequestError("The query and the body name different app_enduser values.")
    return in_body or in_query


def token_response(
    value: str, lifetime: timedelta | None, scope: str, refresh_token: str | None = None
) -> dict[str, object]:
    body = {
        "access_token": value,
        "token_type": "Bearer",
        "expires_in": None if lifetime is None else int(lifetime.total_seconds()),
        "refresh_token": refresh_token,
        "scope": scope or None,
    }
    return {name: value for name, value in body.items() if value is not None}


def as_oauth_error(refusal: Conflict | InvalidInput) -> OAuth2Error:
    if isinstance(refusal, SecretCompromised):
        return BadClient(refusal.message)
    if refusal.code == Rejection.END_USER_BLOCKED:
        return OAuth2Error(refusal.message, error="invalid_grant")
    if isinstance(refusal, Conflict):
        return OAuth2Error(refusal.message, error="unauthorized_client")
    if refusal.code in {"invalid_grant", "invalid_scope", "invalid_target"}:
        return OAuth2Error(describable(refusal.message), error=refusal.code)
    name = "app_enduser" if refusal.field == "end_user" else refusal.field
    return InvalidRequestError(describable(f"{name}: {refusal.message}"))
