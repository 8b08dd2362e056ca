from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.deleting.erasure import erase_end_user
from tokens.api.base import READS, Resource, operation
from tokens.api.parsing import ReasonInput, Text
from tokens.api.revocations import RevocationSerializer
from tokens.models import EndUser
from tokens.queries import directory
from tokens.queries.filters import EndUserFilters
from tokens.roles import Permission


class EndUserSerializer(serializers.ModelSerializer[EndUser]):
    id = serializers.CharField(source="external_id", help_text="The end user's own id.")

    class Meta:
        model = EndUser
        fields = read_only_fields = ("id", "created_at")


class EndUserInput(ReasonInput):
    end_user = Text(help_text="The end user's own id.")


class EndUsers(ListModelMixin, Resource):
    needs = READS | {"erase": Permission.ADMINISTER}
    queryset = directory.end_users().order_by("id")
    filters = EndUserFilters
    serializer_class = EndUserSerializer

    @operation("Erase an end user", EndUserInput, RevocationSerializer)
    @action(["POST"], detail=False)
    def erase(self, request: Request) -> Response:
        """All their tokens are revoked, and their id is erased everywhere. It cannot be undone."""
        body = self.read(EndUserInput)
        end_user = directory.get_end_user(body.pop("end_user"))
        return Response(RevocationSerializer(erase_end_user(self.actor, end_user, **body)).data)
