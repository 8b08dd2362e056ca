from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.issuers import registry
from tokens.api.base import EDITS, READS, STATUS_CHANGES, Resource, operation
from tokens.api.keys import KeySerializer
from tokens.api.parsing import Choice, Flag, Input, ReasonInput, Text
from tokens.issuers import setting_up
from tokens.lib import credentials
from tokens.models import Issuer
from tokens.queries.issuers import get_issuer, issuers
from tokens.roles import Permission
from tokens.validation import MAX_URL


class IssuerSerializer(serializers.ModelSerializer[Issuer]):
    id = serializers.CharField(source="public_id")
    enabled = serializers.BooleanField()
    developer = serializers.CharField(source="developer.public_id", help_text="It owns the apps.")
    claims = serializers.DictField(child=serializers.CharField())

    class Meta:
        model = Issuer
        fields = read_only_fields = (
            *("id", "name", "issuer", "audience", "jwks_uri", "preset", "claims"),
            *("end_user_prefix", "enabled", "accept_signals", "developer", "created_at"),
            *("keys_fetched_at", "keys_error"),
        )


class IssuerInput(Input):
    name = Text(max_length=100)
    issuer = Text(
        max_length=1024, help_text="Exactly as its tokens give it in iss. It never changes."
    )
    audience = Text(max_length=MAX_URL, help_text="Its tokens' aud. Put spaces between several.")
    jwks_uri = Text(max_length=MAX_URL, required=False, help_text="By default, it is discovered.")
    preset = Choice(Issuer.Preset.choices, required=False)
    claims = serializers.DictField(
        child=Text(), required=False, help_text="Claims for client, end_user, session or scope."
    )
    end_user_prefix = Text(
        required=False, help_text="By default its name and a colon. It is final."
    )
    accept_signals = Flag(required=False)


class IssuerChanges(IssuerInput):
    enabled = Flag(required=False)


class TokenToTry(Input):
    token = Text(max_length=credentials.MAX_LENGTH)


class DraftWithToken(IssuerInput, TokenToTry):
    pass


class ReadingSerializer(serializers.Serializer[Any]):
    valid = serializers.BooleanField(help_text="It says nothing of revocations.")
    code = serializers.CharField(required=False, help_text="Why it is refused.")
    detail = serializers.CharField(required=False)
    client_id = serializers.CharField(required=False)
    end_user = serializers.CharField(required=False, allow_null=True)
    session = serializers.CharField(required=False, allow_null=True)
    scope = serializers.CharField(required=False, allow_blank=True)


class ClientInput(Input):
    client_id = Text(help_text="As the issuer knows it.")


class Issuers(ListModelMixin, RetrieveModelMixin, Resource):
    needs = READS | EDITS | STATUS_CHANGES | {"add_client": Permission.REVOKE}
    needs |= dict.fromkeys(["try_token", "try_draft"], Permission.ADMINISTER)
    queryset = issuers()
    serializer_class = IssuerSerializer

    def get_object(self) -> Issuer:
        return get_issuer(self.kwargs["id"])

    @operation("Trust another issuer", IssuerInput, IssuerSerializer, 201)
    def create(self, request: Request) -> Response:
        return self.show(setting_up.add_issuer(self.actor, **self.read(IssuerInput)), 201)

    @operation("Change an issuer", IssuerChanges, IssuerSerializer)
    def partial_update(self, request: Request, **path: Any) -> Response:
        changes = self.read(IssuerChanges)
        return self.show(setting_up.change_issuer(self.actor, self.get_object(), **changes))

    @operation("Delete an issuer, with its apps and tokens", status=204)
    def destroy(self, request: Request, **path: Any) -> Response:
        registry.delete_issuer(self.actor, self.get_object(), **self.read(ReasonInput))
        return Response(status=204)

    @operation("Disable an issuer", ReasonInput, IssuerSerializer)
    @action(["POST"], detail=True)
    def revoke(self, request: Request, **path: Any) -> Response:
        """All its tokens are refused until it is enabled again."""
        return self._set_enabled(False)

    @operation("Enable an issuer", ReasonInput, IssuerSerializer)
    @action(["POST"], detail=True)
    def approve(self, request: Request, **path: Any) -> Response:
        return self._set_enabled(True)

    @operation("Add a client before any of its tokens is seen", ClientInput, KeySerializer)
    @action(["POST"], detail=True, url_path="clients")
    def add_client(self, request: Request, **path: Any) -> Response:
        """The reply names its app, which can then be revoked."""
        client = self.read(ClientInput)["client_id"]
        return Response(
            KeySerializer(registry.add_client(self.actor, self.get_object(), client)).data
        )

    @operation("See how a token is read", TokenToTry, ReadingSerializer)
    @action(["POST"], detail=True, url_path="try")
    def try_token(self, request: Request, **path: Any) -> Response:
        """Nothing is stored."""
        value = self.read(TokenToTry)["token"]
        return Response(setting_up.try_token(self.actor, self.get_object(), value))

    @operation(
        "See how a new issuer would read a token",
        DraftWithToken,
        ReadingSerializer,
        operation_id="issuers_try_draft",
    )
    @action(["POST"], detail=False, url_path="try")
    def try_draft(self, request: Request) -> Response:
        body = self.read(DraftWithToken)
        value = body.pop("token")
        return Response(setting_up.try_token(self.actor, registry.draft(**body), value))

    def _set_enabled(self, enabled: bool) -> Response:
        why = self.read(ReasonInput)
        return self.show(registry.set_issuer_enabled(self.actor, self.get_object(), enabled, **why))
