from datetime import timedelta
from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.directory import keys, secrets
from tokens.api.base import EDITS, READS, STATUS_CHANGES, Resource, operation
from tokens.api.parsing import Attributes, Flag, Input, ReasonInput, Seconds, Text, Texts, Time
from tokens.api.revocation_replies import RevocationSerializer
from tokens.api.usage import ListWithUsage, WithUsage
from tokens.api.warnings import WarningSerializer
from tokens.models import Binding, Key, Status
from tokens.queries import directory
from tokens.queries.filters import KeyFilters
from tokens.queries.selection import resolve
from tokens.roles import Permission
from tokens.validation import MAX_CLIENT_CREDENTIAL


class BindingSerializer(serializers.ModelSerializer[Binding]):
    name = serializers.CharField(source="product.name")

    class Meta:
        model = Binding
        fields = read_only_fields = ("name", "status")


class KeySerializer(WithUsage, serializers.ModelSerializer[Key]):
    app = serializers.CharField(source="app.public_id")
    products = BindingSerializer(source="bindings", many=True)
    scopes = Texts()
    attributes = Attributes()

    class Meta:
        model = Key
        fields = read_only_fields = (
            *("client_id", "secret_hint", "app", "status", "public", "products", "scopes"),
            *("expires_at", "attributes", "created_at", "previous_secret_expires_at"),
            *("usage", "usage_since"),
        )
        list_serializer_class = ListWithUsage


class NewKeySerializer(KeySerializer):
    client_secret = serializers.SerializerMethodField(help_text="Shown only here.")

    class Meta(KeySerializer.Meta):
        fields = (*KeySerializer.Meta.fields, "client_secret")  # type: ignore[assignment]

    def get_client_secret(self, key: Key) -> str | None:
        secret: str | None = self.context["secret"]
        return secret


class KeyChanges(Input):
    products = Texts(required=False, help_text="Names. They replace the key's products.")
    scopes = Texts(required=False, help_text="If not empty, the only scopes it may ask for.")
    expires_at = Time(required=False, allow_null=True)
    attributes = Attributes()


class KeyInput(KeyChanges):
    app = Text(help_text="The app's id.")
    products = Texts(required=False, help_text="Names. By default, those of the app's newest key.")
    client_id = Text(required=False, max_length=MAX_CLIENT_CREDENTIAL)
    client_secret = Text(required=False, max_length=MAX_CLIENT_CREDENTIAL)
    public = Flag(required=False, help_text="It has no secret, and must use PKCE.")


class KeyStatusInput(ReasonInput):
    product = Text(required=False, help_text="Change only the key's binding to this product.")


class CompromiseSerializer(serializers.Serializer[secrets.Compromise]):
    client_secret = serializers.CharField(
        source="secret", allow_null=True, help_text="Shown only here, and only to an admin."
    )
    revocation = RevocationSerializer()
    warnings = WarningSerializer(many=True, help_text="Of other keys that have the same secret.")


class RotationInput(Input):
    overlap_seconds = Seconds(most=secrets.LONGEST_OVERLAP, help_text="How long the old one works.")


class RotationSerializer(serializers.Serializer[keys.NewKey]):
    client_secret = serializers.CharField(source="secret", help_text="Shown only here.")
    previous_secret_expires_at = serializers.DateTimeField(
        source="key.previous_secret_expires_at", allow_null=True
    )


class Keys(ListModelMixin, RetrieveModelMixin, Resource):
    needs = READS | EDITS | STATUS_CHANGES
    needs |= {"compromised": Permission.REVOKE, "rotate_secret": Permission.ADMINISTER}
    queryset = directory.keys().order_by("id")
    filters = KeyFilters
    serializer_class = KeySerializer
    lookup_url_kwarg = "client_id"
    # A client id that was made elsewhere may hold a slash.
    lookup_value_regex = ".+?(?<!/revoke)(?<!/approve)(?<!/compromised)(?<!/rotate-secret)"

    def get_object(self) -> Key:
        return directory.get_key(self.kwargs["client_id"])

    @operation("Add a key to an app", KeyInput, NewKeySerializer, 201)
    def create(self, request: Request) -> Response:
        """Its client id and secret are generated unless given."""
        fields = with_products(self.read(KeyInput))
        new = keys.add_key(self.actor, resolve(directory.get_app, fields.pop("app")), **fields)
        return Response(NewKeySerializer(new.key, context={"secret": new.secret}).data, 201)

    @operation("Change a key", KeyChanges, KeySerializer)
    def update(self, request: Request, **path: Any) -> Response:
        changes = with_products(self.read(KeyChanges))
        return self.show(keys.update_key(self.actor, self.get_object(), **changes))

    partial_update = update

    @operation("Delete a key, with its tokens", status=204)
    def destroy(self, request: Request, **path: Any) -> Response:
        keys.delete_key(self.actor, self.get_object(), **self.read(ReasonInput))
        return Response(status=204)

    @operation("Revoke a key", KeyStatusInput, KeySerializer)
    @action(["POST"], detail=True)
    def revoke(self, request: Request, **path: Any) -> Response:
        """Its tokens are refused, and it is issued none, until it is approved again."""
        return self._set_status(Status.REVOKED)

    @operation("Approve a key", KeyStatusInput, KeySerializer)
    @action(["POST"], detail=True)
    def approve(self, request: Request, **path: Any) -> Response:
        return self._set_status(Status.APPROVED)

    @operation("Report that a key's secret has leaked", ReasonInput, CompromiseSerializer)
    @action(["POST"], detail=True)
    def compromised(self, request: Request, **path: Any) -> Response:
        """Its secrets are dead for good, and all its tokens are revoked. The client id stays.

        An admin is given a new secret. Otherwise the key has none until an admin rotates it.
        """
        why = self.read(ReasonInput)
        done = secrets.report_compromised(self.actor, self.get_object(), **why)
        return Response(CompromiseSerializer(done).data)

    @operation("Give a key a new secret", RotationInput, RotationSerializer)
    @action(["POST"], detail=True, url_path="rotate-secret")
    def rotate_secret(self, request: Request, **path: Any) -> Response:
        """Its tokens and grants live on."""
        overlap = timedelta(seconds=self.read(RotationInput).get("overlap_seconds", 0))
        new = secrets.rotate_secret(self.actor, self.get_object(), overlap)
        return Response(RotationSerializer(new).data)

    def _set_status(self, status: str) -> Response:
        body, key = self.read(KeyStatusInput), self.get_object()
        if "product" in body:
            product = resolve(directory.get_product, body.pop("product"))
            keys.set_binding_status(self.actor, key, product, status, **body)
            return self.show(key)
        return self.show(keys.set_key_status(self.actor, key, status, **body))


def with_products(fields: dict[str, Any]) -> dict[str, Any]:
    """The same fields, with products in place of their names."""
    if "products" in fields:
        names = fields["products"]
        fields["products"] = [resolve(directory.get_product, name, "products") for name in names]
    return fields
