import io
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.revoking.leaks import contain_leak
from tokens.api.base import Resource, operation
from tokens.api.parsing import MAX_BODY, Flag, Input, Reason, Text
from tokens.api.problems import handle_exception, problem
from tokens.api.usage import WithUsage
from tokens.api.warnings import WarningSerializer
from tokens.leaks import github
from tokens.leaks.scanning import Scan, scan
from tokens.leaks.unread import Cause
from tokens.queries.issuer_warnings import warnings_about_leak
from tokens.roles import Permission

MAX_REPORT = 16 * 1024 * 1024


class FindingSerializer(WithUsage):
    kind = serializers.CharField(help_text="access, refresh, code, client_secret or api_key.")
    id = serializers.CharField(help_text="For a client secret, the client id.")
    app = serializers.CharField(allow_null=True)
    app_name = serializers.CharField(allow_null=True)
    developer_email = serializers.CharField(allow_null=True)
    end_user = serializers.CharField(allow_null=True)
    file = serializers.CharField()
    line = serializers.IntegerField(allow_null=True)


class UnreadSerializer(serializers.Serializer[Any]):
    file = serializers.CharField()
    reason = serializers.ChoiceField([cause.value for cause in Cause])
    detail = serializers.CharField()


class ScanSerializer(serializers.Serializer[Any]):
    findings = FindingSerializer(many=True)
    harmless = serializers.IntegerField(help_text="Ours, but expired or revoked for good.")
    complete = serializers.BooleanField(help_text="False if anything was not read.")
    unread = UnreadSerializer(many=True, help_text="These may hold more.")
    compressed = serializers.ListField(
        child=serializers.CharField(), help_text="Files that must be unpacked and scanned again."
    )
    revoked = serializers.DictField(child=serializers.IntegerField(), allow_null=True)
    warnings = WarningSerializer(many=True, help_text="What revoking them leaves undone.")


class TextInput(Input):
    text = Text(max_length=MAX_BODY)
    revoke = Flag(default=False, help_text="Also revoke all that is found.")
    reason = Reason()


class FilesInput(Input):
    file = serializers.ListField(child=serializers.FileField(allow_empty_file=True))
    revoke = serializers.BooleanField(default=False, help_text="Also revoke all that is found.")
    reason = Reason()


class Leaks(Resource):
    needs = dict.fromkeys(["scan", "upload"], Permission.REVOKE)
    serializer_class = ScanSerializer
    upload_actions = {"upload"}

    @operation("Find credentials in a text", TextInput, ScanSerializer)
    @action(["POST"], detail=False)
    def scan(self, request: Request) -> Response:
        body = self.read(TextInput)
        return self._answer(scan([("text", io.BytesIO(body["text"].encode()))]), body)

    @operation("Find credentials in files", FilesInput, ScanSerializer)
    @action(["POST"], detail=False)
    def upload(self, request: Request) -> Response:
        body = self.read(FilesInput)
        return self._answer(scan((upload.name, upload) for upload in body["file"]), body)

    def _answer(self, found: Scan, body: dict[str, Any]) -> Response:
        reason = body.get("reason", "")
        revoked = contain_leak(self.actor, found.records, reason).counts if body["revoke"] else None
        warnings = warnings_about_leak(found.records)
        return self.show(found.as_json() | {"revoked": revoked, "warnings": warnings})


@csrf_exempt
def github_report(request: HttpRequest) -> JsonResponse:
    """It takes no API key: GitHub's signature stands in for one."""
    if request.method != "POST":
        return problem(405, "method_not_allowed", "Use POST.")
    key_id = request.headers.get("Github-Public-Key-Identifier", "")
    signature = request.headers.get("Github-Public-Key-Signature", "")
    try:
        return JsonResponse(
            github.take_report(request.read(MAX_REPORT), key_id, signature), safe=False
        )
    except Exception as error:
        if reply := handle_exception(error, {}):
            return reply
        raise
