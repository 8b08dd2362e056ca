"""The token endpoint's grants: RFC 6749, sections 4.1.3, 4.4 and 6.

Authlib's own would check a credential, save a token and then spend the credential. Here one
action does all three, in one transaction.
"""

from abc import ABC, abstractmethod

from authlib.oauth2.rfc6749 import (
    BaseGrant,
    InvalidRequestError,
    OAuth2Error,
    TokenEndpointMixin,
)

from tokens.actions import exchange, issuing
from tokens.errors import Conflict, InvalidInput
from tokens.models import Key
from tokens.oauth import clients
from tokens.oauth.messages import Call, Headers, describable
from tokens.queries.clients import find_client_for_issuing
from tokens.roles import Actor


class ActionGrant(BaseGrant, TokenEndpointMixin, ABC):
    TOKEN_ENDPOINT_AUTH_METHODS = clients.ANY
    request: Call

    @abstractmethod
    def issue(self, actor: Actor, key: Key) -> issuing.Issued: ...

    def validate_token_request(self) -> None:
        self.request.client = self.authenticate_token_endpoint_client()

    def create_token_response(self) -> tuple[int, dict[str, object], Headers]:
        try:
            issued = self.issue(Actor.client(self.client.client_id), self.client)
        except Conflict as refusal:
            raise OAuth2Error(refusal.message, error="unauthorized_client") from None
        except InvalidInput as refusal:
            raise _as_oauth_error(refusal) from None
        body = {
            "access_token": issued.access.value,
            "token_type": "Bearer",
            "expires_in": issued.access.token.lifetime_seconds,
            "refresh_token": issued.refresh and issued.refresh.value,
            "scope": issued.access.token.scope or None,
        }
        return 200, {name: value for name, value in body.items() if value is not None}, []


class ClientCredentialsGrant(ActionGrant):
    GRANT_TYPE = "client_credentials"
    TOKEN_ENDPOINT_AUTH_METHODS = clients.CONFIDENTIAL

    def validate_token_request(self) -> None:
        find = find_client_for_issuing
        self.request.client = clients.authenticate(self.request, find, allow_public=False)

    def issue(self, actor: Actor, key: Key) -> issuing.Issued:
        places = (self.request.form, self.request.args)
        claimed = {place["app_enduser"] for place in places if "app_enduser" in place}
        if len(claimed) > 1:
            raise InvalidRequestError("The query and the body name different app_enduser values.")
        return issuing.issue_token(
            actor,
            key,
            end_user=next(iter(claimed), None),
            end_user_claimed=True,
            scope=self.request.form.get("scope"),
        )


class AuthorizationCodeGrant(ActionGrant):
    GRANT_TYPE = "authorization_code"

    def issue(self, actor: Actor, key: Key) -> issuing.Issued:
        return exchange.redeem_code(
            actor,
            key,
            self.request.required("code"),
            redirect_uri=self.request.form.get("redirect_uri"),
            code_verifier=self.request.form.get("code_verifier"),
        )


class RefreshTokenGrant(ActionGrant):
    GRANT_TYPE = "refresh_token"

    def issue(self, actor: Actor, key: Key) -> issuing.Issued:
        value = self.request.required("refresh_token")
        return exchange.refresh_token(actor, key, value, scope=self.request.form.get("scope"))


GRANTS = [ClientCredentialsGrant, AuthorizationCodeGrant, RefreshTokenGrant]


def _as_oauth_error(refusal: InvalidInput) -> OAuth2Error:
    if refusal.code in {"invalid_grant", "invalid_scope"}:
        return OAuth2Error(describable(refusal.message), error=refusal.code)
    name = "app_enduser" if refusal.field == "end_user" else refusal.field
    return InvalidRequestError(describable(f"{name}: {refusal.message}"))
