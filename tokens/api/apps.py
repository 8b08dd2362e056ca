from datetime import timedelta
from typing import Any

from django.conf import settings
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens import validation
from tokens.actions.directory import apps
from tokens.api.base import EDITS, READS, STATUS_CHANGES, Resource, operation
from tokens.api.keys import KeySerializer, NewKeySerializer, with_products
from tokens.api.parsing import (
    Attributes,
    Choice,
    Flag,
    Input,
    ReasonInput,
    Seconds,
    Text,
    Texts,
    Time,
    Urls,
)
from tokens.api.usage import AddressSerializer, ListWithUsage
from tokens.models import App, Key, Status, TokenFormat
from tokens.models.apps import MAX_RETRY_SECONDS
from tokens.queries import directory, usage
from tokens.queries.filters import AppFilters
from tokens.queries.selection import resolve
from tokens.roles import Permission
from tokens.validation import MAX_LIFETIME_SECONDS, MAX_URL


class AppList(ListWithUsage):
    def used_among(self, records: list[App]) -> list[Key]:
        return [key for app in records for key in app.keys.all()]


class AppSerializer(serializers.ModelSerializer[App]):
    id = serializers.CharField(source="public_id")
    developer = serializers.CharField(source="developer.public_id")
    developer_email = serializers.CharField(source="developer.email")
    products = Texts(source="product_names", help_text="Those that any of its keys is bound to.")
    callback_urls = Urls()
    allowed_networks = Texts()
    keys = KeySerializer(many=True)
    attributes = Attributes()

    class Meta:
        model = App
        fields = read_only_fields = (
            *("id", "name", "status", "developer", "developer_email", "callback_url", "gateway"),
            *("token_format", "products", "keys", "attributes", "created_at", "updated_at"),
            *("callback_urls", "client_as_sub", "grant_expires_in", "refresh_retry_seconds"),
            "allowed_networks",
        )
        list_serializer_class = AppList


class NewAppSerializer(AppSerializer):
    keys = NewKeySerializer(many=True)


class AppChanges(Input):
    name = Text()
    developer = Text(required=False, help_text="Its id or email. It never changes.")
    products = Texts(required=False, help_text="Names. They replace those of each of its keys.")
    callback_url = Text(required=False, allow_blank=True, max_length=MAX_URL)
    gateway = Flag(required=False, help_text="It may introspect every app's tokens.")
    callback_urls = Urls(required=False, help_text="All of them. The first is `callback_url`.")
    allowed_networks = Texts(required=False, help_text="Addresses or networks. Empty allows all.")
    client_as_sub = Flag(required=False, help_text="For a gateway: a client's token has a `sub`.")
    grant_expires_in = Seconds(
        timedelta(seconds=MAX_LIFETIME_SECONDS),
        "The end of a new grant, which no refresh passes. With null it has none.",
        min_value=1,
        allow_null=True,
    )
    refresh_retry_seconds = Seconds(
        timedelta(seconds=MAX_RETRY_SECONDS), "For how long a refresh may be repeated."
    )
    token_format = Choice(TokenFormat.choices, required=False)
    attributes = Attributes()


class AppInput(AppChanges):
    developer = Text(help_text="The developer's id or email.")
    products = Texts(required=False, help_text="The products of its first key, by name.")
    public = Flag(required=False, help_text="Its first key has no secret, and must use PKCE.")
    key_expires_at = Time(required=False, allow_null=True)


class NetworksInput(Input):
    allowed_networks = Texts(validators=[validation.allowed_networks])


class ShutOutSerializer(serializers.Serializer[Any]):
    shut_out = AddressSerializer(many=True, help_text=f"The latest {usage.MOST_SHUT_OUT}.")
    total = serializers.IntegerField(
        allow_null=True, help_text="Null if no addresses are recorded."
    )


class Apps(ListModelMixin, RetrieveModelMixin, Resource):
    needs = READS | EDITS | STATUS_CHANGES | {"preview_networks": Permission.READ}
    queryset = directory.apps().order_by("id")
    filters = AppFilters
    serializer_class = AppSerializer

    def get_object(self) -> App:
        return directory.get_app(self.kwargs["id"])

    def show(self, record: Any, status: int = 200) -> Response:
        return super().show(directory.apps().filter(pk=record.pk).first() or record, status)

    def retrieve(self, request: Request, *args: Any, **path: Any) -> Response:
        return self.show(self.get_object())

    @operation("Create an app and its first key", AppInput, NewAppSerializer, 201)
    def create(self, request: Request) -> Response:
        new = apps.create_app(self.actor, **self._read(AppInput))
        return Response(NewAppSerializer(new.key.app, context={"secret": new.secret}).data, 201)

    @operation("Change an app", AppChanges, AppSerializer)
    def update(self, request: Request, **path: Any) -> Response:
        return self.show(apps.update_app(self.actor, self.get_object(), **self._read(AppChanges)))

    partial_update = update

    @operation("Delete an app, with its keys and tokens", status=204)
    def destroy(self, request: Request, **path: Any) -> Response:
        apps.delete_app(self.actor, self.get_object(), **self.read(ReasonInput))
        return Response(status=204)

    @operation("Revoke an app", ReasonInput, AppSerializer)
    @action(["POST"], detail=True)
    def revoke(self, request: Request, **path: Any) -> Response:
        """Its tokens are refused, and it is issued none, until it is approved again."""
        return self._set_status(Status.REVOKED)

    @operation("Approve an app", ReasonInput, AppSerializer)
    @action(["POST"], detail=True)
    def approve(self, request: Request, **path: Any) -> Response:
        return self._set_status(Status.APPROVED)

    @operation(
        "See which recent addresses networks would shut out", NetworksInput, ShutOutSerializer
    )
    @action(["POST"], detail=True, url_path="networks-preview")
    def preview_networks(self, request: Request, **path: Any) -> Response:
        allowed = self.read(NetworksInput)["allowed_networks"]
        shut_out, total = usage.addresses_shut_out(self.get_object(), allowed)
        known = total if settings.RESCIND_USAGE == "full" else None
        return Response(ShutOutSerializer({"shut_out": shut_out, "total": known}).data)

    def _read(self, shape: type[Input]) -> dict[str, Any]:
        fields = with_products(self.read(shape))
        if "developer" in fields:
            fields["developer"] = resolve(directory.get_developer, fields["developer"])
        return fields

    def _set_status(self, status: str) -> Response:
        why = self.read(ReasonInput)
        return self.show(apps.set_app_status(self.actor, self.get_object(), status, **why))
