from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.deleting import deletion
from tokens.actions.issuing.token_attributes import set_token_attributes
from tokens.actions.revoking import one_token
from tokens.api.base import READS, STATUS_CHANGES, Resource, operation
from tokens.api.issuing import IssuedSerializer, TokenInput, issue
from tokens.api.parsing import Attributes, Flag, Input, Reason, Text, Urls
from tokens.api.usage import ListWithUsage, WithUsage
from tokens.api.warnings import WarningSerializer
from tokens.errors import InvalidInput
from tokens.issuers.adopting import get_token
from tokens.lib import credentials
from tokens.models import Rejection, Status, Token
from tokens.queries import tokens
from tokens.queries.filters import TokenFilters
from tokens.queries.issuer_warnings import warnings_about_token
from tokens.roles import Permission


class TokenSerializer(WithUsage, serializers.ModelSerializer[Token]):
    id = serializers.CharField(source="public_id")
    status = serializers.ChoiceField(Status.choices)
    active = serializers.BooleanField(help_text="Whether it is accepted now.")
    reason = serializers.ChoiceField(
        Rejection.choices, source="rejection", allow_null=True, help_text="Why it is not active."
    )
    revocation = serializers.CharField(
        source="covered_by_public_id",
        allow_null=True,
        help_text="The earliest standing bulk revocation that covers it.",
    )
    app = serializers.CharField(source="app.public_id")
    app_name = serializers.CharField(source="app.name")
    developer = serializers.CharField(source="developer.public_id")
    key = serializers.CharField(source="key.client_id")
    client_id = serializers.CharField(source="key.client_id")
    end_user = serializers.CharField(source="end_user.external_id", allow_null=True)
    grant = serializers.CharField(source="grant_public_id", allow_null=True)
    resources = Urls(source="resource_list")
    format = serializers.CharField()
    attributes = serializers.SerializerMethodField()

    class Meta:
        model = Token
        fields = read_only_fields = (
            *("id", "kind", "hint", "status", "active", "reason", "revocation", "app", "app_name"),
            *("developer", "key", "client_id", "end_user", "end_user_claimed", "scope", "format"),
            *("grant", "grant_type", "granted_at", "issued_at", "expires_at", "revoked_at"),
            *("replaced_at", "resources", "attributes", "usage", "usage_since"),
        )
        list_serializer_class = ListWithUsage

    def get_attributes(self, token: Token) -> dict[str, str]:
        return token.attributes or {}


class RevokedTokenSerializer(TokenSerializer):
    warnings = WarningSerializer(many=True, required=False, help_text="For another issuer's token.")

    class Meta(TokenSerializer.Meta):
        fields = (*TokenSerializer.Meta.fields, "warnings")  # type: ignore[assignment]


class DeletedSerializer(serializers.Serializer[Any]):
    deleted = serializers.ListField(child=serializers.CharField(), help_text="The tokens' ids.")


class TokenReference(Input):
    token = Text(required=False, max_length=credentials.MAX_LENGTH, help_text="Its value.")
    id = Text(required=False, help_text="Its id, in place of its value.")


class TokenChange(TokenReference):
    cascade = Flag(default=True)
    reason = Reason()


class TokenAttributes(Input):
    attributes = Attributes()


class Tokens(ListModelMixin, RetrieveModelMixin, Resource):
    needs = READS | STATUS_CHANGES
    needs |= {"create": Permission.ISSUE, "lookup": Permission.READ}
    needs |= {"remove": Permission.ADMINISTER, "partial_update": Permission.ADMINISTER}
    queryset = tokens.newest_first()
    filters = TokenFilters
    serializer_class = TokenSerializer

    def get_object(self) -> Token:
        return tokens.get_by_id(self.kwargs["id"])

    @operation("Issue a token", TokenInput, IssuedSerializer, 201)
    def create(self, request: Request) -> Response:
        return Response(IssuedSerializer(issue(self.actor, self.read(TokenInput))).data, 201)

    @operation("Add or overwrite a token's attributes", TokenAttributes, TokenSerializer)
    def partial_update(self, request: Request, **path: Any) -> Response:
        attributes = self.read(TokenAttributes).get("attributes", {})
        set_token_attributes(self.actor, self.get_object(), attributes)
        return self.show(self.get_object())

    @operation("Find a token by its value", TokenReference, TokenSerializer)
    @action(["POST"], detail=False)
    def lookup(self, request: Request) -> Response:
        return self.show(_find(self.read(TokenReference)))

    @operation("Revoke a token", TokenChange, RevokedTokenSerializer)
    @action(["POST"], detail=False)
    def revoke(self, request: Request) -> Response:
        """With `cascade`, its whole grant."""
        body = self.read(TokenChange)
        token = _find(body)
        reach = one_token.Reach.of(body["cascade"])
        one_token.revoke_token(self.actor, token, reach, body.get("reason", ""))
        reply = self.show(tokens.get_by_id(token.public_id))
        if warnings := warnings_about_token(token, cascade=body["cascade"]):
            reply.data["warnings"] = WarningSerializer(warnings, many=True).data  # type: ignore[arg-type]
        return reply

    @operation("Approve a token", TokenChange, TokenSerializer)
    @action(["POST"], detail=False)
    def approve(self, request: Request) -> Response:
        """It overrides every revocation so far. With `cascade`, its partner is approved too."""
        body = self.read(TokenChange)
        token = _find(body)
        reason = body.get("reason", "")
        one_token.approve_token(self.actor, token, cascade=body["cascade"], reason=reason)
        return self.show(tokens.get_by_id(token.public_id))

    @operation("Delete a token or a code for good", TokenChange, DeletedSerializer)
    @action(["POST"], detail=False, url_path="delete")
    def remove(self, request: Request) -> Response:
        """A token's partner goes with it, whatever `cascade` says."""
        body = self.read(TokenChange)
        deleted = deletion.delete_token(self.actor, _find(body), body.get("reason", ""))
        return Response({"deleted": [token.public_id for token in deleted]})


def _find(body: dict[str, Any]) -> Token:
    if ("token" in body) == ("id" in body):
        raise InvalidInput("token_or_id", "Give exactly one of token and id.")
    return tokens.get_by_id(body["id"]) if "id" in body else get_token(body["token"])
