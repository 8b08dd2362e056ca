from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.directory import developers
from tokens.api.base import EDITS, READS, STATUS_CHANGES, Resource, operation
from tokens.api.parsing import Attributes, Input, ReasonInput, Text
from tokens.models import Developer
from tokens.queries import directory
from tokens.queries.filters import DeveloperFilters


class DeveloperSerializer(serializers.ModelSerializer[Developer]):
    id = serializers.CharField(source="public_id")
    attributes = Attributes()

    class Meta:
        model = Developer
        fields = read_only_fields = (
            *("id", "email", "first_name", "last_name", "status"),
            *("attributes", "created_at", "updated_at"),
        )


class DeveloperInput(Input):
    email = Text()
    first_name = Text(required=False, allow_blank=True)
    last_name = Text(required=False, allow_blank=True)
    attributes = Attributes()


class Developers(ListModelMixin, RetrieveModelMixin, Resource):
    needs = READS | EDITS | STATUS_CHANGES
    queryset = Developer.objects.order_by("id")
    filters = DeveloperFilters
    serializer_class = DeveloperSerializer

    def get_object(self) -> Developer:
        return directory.get_developer(self.kwargs["id"])

    @operation("Create a developer", DeveloperInput, DeveloperSerializer, 201)
    def create(self, request: Request) -> Response:
        return self.show(developers.create_developer(self.actor, **self.read(DeveloperInput)), 201)

    @operation("Change a developer", DeveloperInput, DeveloperSerializer)
    def update(self, request: Request, **path: Any) -> Response:
        changes = self.read(DeveloperInput)
        return self.show(developers.update_developer(self.actor, self.get_object(), **changes))

    partial_update = update

    @operation("Delete a developer, with their apps, keys and tokens", status=204)
    def destroy(self, request: Request, **path: Any) -> Response:
        developers.delete_developer(self.actor, self.get_object(), **self.read(ReasonInput))
        return Response(status=204)

    @operation("Make a developer inactive", ReasonInput, DeveloperSerializer)
    @action(["POST"], detail=True)
    def revoke(self, request: Request, **path: Any) -> Response:
        """The tokens of all their apps are refused until they are approved again."""
        return self._set_status(Developer.Status.INACTIVE)

    @operation("Make a developer active", ReasonInput, DeveloperSerializer)
    @action(["POST"], detail=True)
    def approve(self, request: Request, **path: Any) -> Response:
        return self._set_status(Developer.Status.ACTIVE)

    def _set_status(self, status: str) -> Response:
        why = self.read(ReasonInput)
        developer = developers.set_developer_status(self.actor, self.get_object(), status, **why)
        return self.show(developer)
