"""Minting tokens and codes for a login service, which vouches for the end user."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from tokens import validation
from tokens.actions.issuing.new_tokens import issue_code, issue_token
from tokens.actions.issuing.terms import Issued, Minted, Terms
from tokens.api.base import Resource, operation
from tokens.api.parsing import Attributes, Choice, Flag, Input, Lifetime, Text, Urls
from tokens.errors import InvalidInput
from tokens.models import TokenFormat
from tokens.queries import directory
from tokens.queries.selection import resolve
from tokens.roles import Actor, Permission

GRANT_LIFETIME_HELP = "Seconds to an end that no refresh passes. By default, the app's."
TERMS = {
    "expires_in": "access_lifetime",
    "refresh_expires_in": "refresh_lifetime",
    "grant_expires_in": "grant_lifetime",
    "format": "token_format",
    "attributes": "attributes",
}


class GrantInput(Input):
    client_id = Text(max_length=validation.MAX_CLIENT_CREDENTIAL)
    scope = Text(
        required=False,
        allow_blank=True,
        max_length=validation.MAX_SCOPE,
        help_text="Separated by spaces. By default, all that the key's products allow.",
    )
    resources = Urls(required=False, help_text="The APIs that it is for, which become its `aud`.")
    grant_expires_in = Lifetime(GRANT_LIFETIME_HELP)
    attributes = Attributes()


class TokenInput(GrantInput):
    end_user = Text(required=False)
    expires_in = Lifetime()
    refresh = Flag(default=False, help_text="Also issue a refresh token.")
    refresh_expires_in = Lifetime()
    format = Choice(TokenFormat.choices, required=False, help_text="By default, the app's.")


class CodeInput(GrantInput):
    end_user = Text()
    redirect_uri = Text(max_length=validation.MAX_URL)
    code_challenge = Text(required=False, help_text="For PKCE.")
    code_challenge_method = Choice(["S256"], required=False)


class IssuedSerializer(serializers.Serializer[Issued]):
    id = serializers.CharField(source="access.token.public_id")
    access_token = serializers.CharField(source="access.value")
    token_type = serializers.CharField(default="Bearer")
    scope = serializers.CharField(source="access.token.scope", allow_blank=True)
    issued_at = serializers.DateTimeField(source="access.token.issued_at")
    expires_in = serializers.IntegerField(source="access.token.lifetime_seconds", allow_null=True)
    refresh_token = serializers.CharField(source="refresh.value", required=False)
    refresh_token_id = serializers.CharField(source="refresh.token.public_id", required=False)


class CodeSerializer(serializers.Serializer[Minted]):
    id = serializers.CharField(source="token.public_id")
    code = serializers.CharField(source="value")
    issued_at = serializers.DateTimeField(source="token.issued_at")
    expires_in = serializers.IntegerField(source="token.lifetime_seconds")


def issue(actor: Actor, body: dict[str, Any]) -> Issued:
    if "refresh_expires_in" in body and not body["refresh"]:
        raise InvalidInput("invalid", "This needs refresh: true.", field="refresh_expires_in")
    return issue_token(actor, grant_type="direct", **_arguments(body))


class AuthorizationCodes(Resource):
    needs = {"create": Permission.ISSUE}
    serializer_class = CodeSerializer

    @operation("Issue an authorization code", CodeInput, CodeSerializer, 201)
    def create(self, request: Request) -> Response:
        """The client exchanges it at /oauth/token."""
        body = self.read(CodeInput)
        if body.pop("code_challenge_method", None) and "code_challenge" not in body:
            message = "A code_challenge_method needs its challenge."
            raise InvalidInput("required", message, field="code_challenge")
        return self.show(issue_code(self.actor, **_arguments(body)), 201)


def _arguments(body: dict[str, Any]) -> dict[str, Any]:
    key = resolve(directory.get_key, body.pop("client_id"), field="client_id")
    terms = Terms(**{term: body.pop(name) for name, term in TERMS.items() if name in body})
    return {"key": key, "terms": terms, **body}
