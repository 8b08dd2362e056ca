from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.revoking.bulk import revoke_in_bulk, undo_revocation
from tokens.api import selectors
from tokens.api.base import READS, Resource, operation
from tokens.api.parsing import Flag, Input, Reason, ReasonInput, Time
from tokens.api.revocation_replies import (
    NewRevocationSerializer,
    PreviewSerializer,
    RevocationReportSerializer,
    RevocationSerializer,
    SelectionPreviewSerializer,
)
from tokens.api.tokens import TokenSerializer
from tokens.exports.report import as_json
from tokens.models import Revocation
from tokens.queries.filters import EveryKindFilters, RevocationFilters
from tokens.queries.preview import (
    draft_of,
    more_by_grant_time,
    preview,
    preview_undo,
)
from tokens.queries.report import report_on, tokens_ended_by
from tokens.queries.revocations import get_revocation, revocations
from tokens.queries.selection import Selection
from tokens.queries.warnings import SECONDS_IN_A_REPLY, warnings_about
from tokens.roles import Permission

IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    location=OpenApiParameter.HEADER,
    description="A repeat with the same key and body returns the first revocation.",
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
    needs |= dict.fromkeys(["preview", "preview_undo", "report", "report_tokens"], Permission.READ)
    queryset = revocations()
    filters = RevocationFilters
    long_list_actions = ("create", "preview")
    list_actions = ("list", "report_tokens")
    serializer_class = RevocationSerializer

    def get_object(self) -> Revocation:
        return get_revocation(self.kwargs["id"])

    @operation(
        "Revoke in bulk", SelectionInput, NewRevocationSerializer, 202, parameters=[IDEMPOTENCY_KEY]
    )
    def create(self, request: Request) -> Response:
        """It is in force when this is answered. A worker then marks and counts its tokens."""
        selection, reason = self._read_selection()
        key = request.headers.get(IDEMPOTENCY_KEY.name)
        revocation = revoke_in_bulk(self.actor, selection, reason=reason, idempotency_key=key)
        warnings = warnings_about(revocation, SECONDS_IN_A_REPLY)
        shown = NewRevocationSerializer(revocation, context={"warnings": warnings})
        reply = Response(shown.data, 202)
        reply["Location"] = f"{request.path}{revocation.public_id}/"
        return reply

    @operation("Preview a bulk revocation", SelectionInput, SelectionPreviewSerializer)
    @action(["POST"], detail=False)
    def preview(self, request: Request) -> Response:
        """The unexpired tokens that it would newly revoke. Nothing changes."""
        draft = draft_of(self._read_selection()[0])
        more = {"more_by_grant_time": more_by_grant_time(draft), "warnings": warnings_about(draft)}
        return Response(SelectionPreviewSerializer(preview(draft), context=more).data)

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

    @operation("Report on a revocation", reply=RevocationReportSerializer)
    @action(["GET"], detail=True)
    def report(self, request: Request, **path: Any) -> Response:
        """What it ended and what it left, also after an undo. It reads all of those tokens."""
        return Response(as_json(report_on(self.get_object())))

    @operation("List the tokens that a revocation ended", reply=TokenSerializer(many=True))
    @action(["GET"], detail=True, url_path="report/tokens", filters=EveryKindFilters)
    def report_tokens(self, request: Request, **path: Any) -> Response:
        """Also after an undo. Each is shown as it is now."""
        tokens = self.filter_queryset(tokens_ended_by(self.get_object()))
        page = self.paginate_queryset(tokens)
        return self.get_paginated_response(TokenSerializer(page, many=True).data)

    def _read_selection(self) -> tuple[Selection, str]:
        body = self.read(SelectionInput)
        reason = body.pop("reason", "")
        body.setdefault("cascade", body["by_grant_time"])
        return Selection(**body), reason
