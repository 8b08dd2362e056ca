from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.revoking.bulk import revoke_in_bulk, undo_revocation
from tokens.api import selectors
from tokens.api.base import READS, Resource, operation
from tokens.api.parsing import Flag, Input, Reason, ReasonInput, Time
from tokens.api.tokens import TokenSerializer
from tokens.models import Revocation, Sweep
from tokens.queries.filters import RevocationFilters
from tokens.queries.preview import AppShare, Preview, more_by_grant_time, preview, preview_undo
from tokens.queries.revocations import get_revocation, revocations
from tokens.queries.selection import Selection
from tokens.roles import Permission

IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    location=OpenApiParameter.HEADER,
    description="A repeat with the same key and body returns the first revocation.",
)


class CountsSerializer(serializers.Serializer[Any]):
    access = serializers.IntegerField()
    refresh = serializers.IntegerField()
    codes = serializers.IntegerField()


class SweepSerializer(serializers.Serializer[Sweep]):
    counts = CountsSerializer()
    total = serializers.IntegerField(allow_null=True)
    finished_at = serializers.DateTimeField(allow_null=True)


class RevocationSerializer(serializers.ModelSerializer[Revocation]):
    id = serializers.CharField(source="public_id")
    state = serializers.ChoiceField(
        Revocation.State.choices, help_text="Of the marking. It is in force while queued, too."
    )
    everything = serializers.BooleanField()
    counts = CountsSerializer(source="sweep.counts", help_text="The tokens marked so far.")
    total = serializers.IntegerField(
        source="sweep.total", allow_null=True, help_text="Null until a worker has counted them."
    )
    finished_at = serializers.DateTimeField(source="sweep.finished_at", allow_null=True)
    undo = SweepSerializer(source="undo_sweep", allow_null=True, help_text="What came back.")

    class Meta:
        model = Revocation
        fields = read_only_fields = (
            *("id", "state", "everything", "before", "cascade", "by_grant_time", "permanent"),
            *("reason", "counts", "total", "created_at", "created_by", "door"),
            *("finished_at", "undone_at", "undone_by", "undo_reason", "undo"),
        )

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | selectors.outputs()


class AppShareSerializer(serializers.Serializer[AppShare]):
    id = serializers.CharField(source="app.public_id")
    name = serializers.CharField(source="app.name")
    tokens = serializers.IntegerField()


class PreviewSerializer(serializers.Serializer[Preview]):
    counts = CountsSerializer()
    total = serializers.IntegerField()
    apps = serializers.IntegerField(help_text="How many apps hold these tokens.")
    end_users = serializers.IntegerField(help_text="How many end users hold them.")
    top_apps = AppShareSerializer(many=True)
    sample = TokenSerializer(many=True)


class SelectionPreviewSerializer(PreviewSerializer):
    more_by_grant_time = serializers.IntegerField(
        help_text="Tokens refreshed after the cut-off, which by_grant_time would also catch."
    )


class SelectionInput(Input):
    everything = Flag(default=False, help_text="In place of all selectors. For admins.")
    before = Time(required=False, help_text="Covers tokens issued before this. By default, now.")
    cascade = Flag(required=False, help_text="Also covers refresh tokens and codes.")
    by_grant_time = Flag(
        default=False,
        help_text="Covers every token of the grants begun before the cut-off, however lately "
        "refreshed. It turns cascade on by default.",
    )
    reason = Reason()

    def get_fields(self) -> dict[str, Any]:
        return selectors.inputs() | super().get_fields()


class Revocations(ListModelMixin, RetrieveModelMixin, Resource):
    needs = READS | dict.fromkeys(["create", "undo"], Permission.REVOKE)
    needs |= dict.fromkeys(["preview", "preview_undo"], Permission.READ)
    queryset = revocations()
    filters = RevocationFilters
    serializer_class = RevocationSerializer

    def get_object(self) -> Revocation:
        return get_revocation(self.kwargs["id"])

    @operation(
        "Revoke in bulk", SelectionInput, RevocationSerializer, 202, parameters=[IDEMPOTENCY_KEY]
    )
    def create(self, request: Request) -> Response:
        """It is in force when this is answered. A worker then marks and counts its tokens."""
        selection, reason = self._read_selection()
        key = request.headers.get(IDEMPOTENCY_KEY.name)
        revocation = revoke_in_bulk(self.actor, selection, reason=reason, idempotency_key=key)
        reply = self.show(revocation, 202)
        reply["Location"] = f"{request.path}{revocation.public_id}/"
        return reply

    @operation("Preview a bulk revocation", SelectionInput, SelectionPreviewSerializer)
    @action(["POST"], detail=False)
    def preview(self, request: Request) -> Response:
        """The unexpired tokens that it would newly revoke. Nothing changes."""
        selection, _ = self._read_selection()
        return Response(
            PreviewSerializer(preview(selection)).data
            | {"more_by_grant_time": more_by_grant_time(selection)}
        )

    @operation("Undo a bulk revocation", ReasonInput, RevocationSerializer, 202)
    @action(["POST"], detail=True)
    def undo(self, request: Request, **path: Any) -> Response:
        """Its tokens are back when this is answered, unless something else revokes them."""
        why = self.read(ReasonInput)
        return self.show(undo_revocation(self.actor, self.get_object(), **why), 202)

    @operation("Preview an undo", reply=PreviewSerializer)
    @action(["GET"], detail=True, url_path="undo-preview")
    def preview_undo(self, request: Request, **path: Any) -> Response:
        return Response(PreviewSerializer(preview_undo(self.get_object())).data)

    def _read_selection(self) -> tuple[Selection, str]:
        body = self.read(SelectionInput)
        reason = body.pop("reason", "")
        body.setdefault("cascade", body["by_grant_time"])
        return Selection(**body), reason
