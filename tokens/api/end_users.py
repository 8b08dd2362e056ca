from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.deleting.erasure import erase_end_user
from tokens.actions.revoking.blocks import block_end_user, unblock_end_user
from tokens.api.base import READS, Resource, operation
from tokens.api.parsing import Input, ReasonInput, Text
from tokens.api.revocation_replies import RevocationSerializer
from tokens.api.warnings import WithWarnings
from tokens.models import EndUser
from tokens.queries import directory
from tokens.queries.end_user_warnings import get_or_suggest_end_user, unknown_end_users
from tokens.queries.filters import EndUserFilters
from tokens.queries.sign_ins import MOST_SHOWN, SignIn, sign_ins_of
from tokens.queries.warnings import SECONDS_IN_A_REPLY
from tokens.roles import Permission


class EndUserSerializer(serializers.ModelSerializer[EndUser]):
    id = serializers.CharField(source="external_id", help_text="The end user's own id.")

    class Meta:
        model = EndUser
        fields = read_only_fields = ("id", "created_at", "blocked_at")


class BlockSerializer(WithWarnings, EndUserSerializer):
    class Meta(EndUserSerializer.Meta):
        fields = (*EndUserSerializer.Meta.fields, "warnings", "unknown_end_users")  # type: ignore[assignment]


class SignInSerializer(serializers.Serializer[SignIn]):
    grant = serializers.CharField(help_text="To end it, revoke this grant with cascade.")
    app = serializers.CharField(source="app.public_id")
    app_name = serializers.CharField(source="app.name")
    started_at = serializers.DateTimeField()
    last_refreshed_at = serializers.DateTimeField(allow_null=True)
    active = serializers.BooleanField()


class SignInsSerializer(WithWarnings):
    results = SignInSerializer(source="newest", many=True, help_text="The active ones first.")
    more = serializers.BooleanField(help_text=f"Whether there are more than these {MOST_SHOWN}.")
    other_tokens = serializers.IntegerField(help_text="Active tokens that belong to no grant.")


class OneEndUserInput(Input):
    end_user = Text(help_text="The end user's own id.")


class EndUserInput(ReasonInput, OneEndUserInput):
    pass


class EndUsers(ListModelMixin, Resource):
    needs = READS | {"erase": Permission.ADMINISTER, "sign_ins": Permission.READ}
    needs |= dict.fromkeys(["block", "unblock"], Permission.REVOKE)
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

    @operation("Block an end user", EndUserInput, BlockSerializer)
    @action(["POST"], detail=False)
    def block(self, request: Request) -> Response:
        """Until they are unblocked, their tokens are refused and they are issued none."""
        body = self.read(EndUserInput)
        name = body.pop("end_user")
        end_user = block_end_user(self.actor, name, **body)
        warnings = list(unknown_end_users([name], SECONDS_IN_A_REPLY))
        return Response(BlockSerializer(end_user, context={"warnings": warnings}).data)

    @operation("Unblock an end user", EndUserInput, EndUserSerializer)
    @action(["POST"], detail=False)
    def unblock(self, request: Request) -> Response:
        """Their tokens work again, but for those that are revoked."""
        body = self.read(EndUserInput)
        end_user = directory.get_end_user(body.pop("end_user"))
        return self.show(unblock_end_user(self.actor, end_user, **body))

    @operation("List an end user's sign-ins", OneEndUserInput, SignInsSerializer)
    @action(["POST"], detail=False, url_path="sign-ins")
    def sign_ins(self, request: Request) -> Response:
        """Their grants that have an unexpired token. Nothing changes."""
        name = self.read(OneEndUserInput)["end_user"]
        found = sign_ins_of(get_or_suggest_end_user(name, SECONDS_IN_A_REPLY))
        warnings = list(unknown_end_users([name], SECONDS_IN_A_REPLY))
        return Response(SignInsSerializer(found, context={"warnings": warnings}).data)
