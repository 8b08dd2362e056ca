from typing import Any

from rest_framework import serializers
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.importing.imports import submit_import
from tokens.api.base import Resource, operation
from tokens.api.parsing import Input
from tokens.imports.sources import check_size
from tokens.models import Import
from tokens.queries.filters import Filters
from tokens.queries.imports import get_import, imports
from tokens.roles import Permission


class RowErrorSerializer(serializers.Serializer[Any]):
    file = serializers.CharField()
    line = serializers.IntegerField(help_text="0 stands for the whole file.")
    field = serializers.CharField(allow_blank=True)
    cause = serializers.CharField()


class ReportSerializer(serializers.Serializer[Any]):
    created = serializers.DictField(child=serializers.IntegerField())
    unchanged = serializers.DictField(child=serializers.IntegerField())
    deleted_tokens = serializers.IntegerField(help_text="Deleted here, and so left out.")
    error_count = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"errors": RowErrorSerializer(many=True)}


class ImportSerializer(serializers.ModelSerializer[Import]):
    id = serializers.CharField(source="public_id")
    report = ReportSerializer(allow_null=True, help_text="Null if it has not run to its end.")

    class Meta:
        model = Import
        fields = read_only_fields = (
            *(
                "id",
                "state",
                "dry_run",
                "skip_invalid",
                "create_missing",
                "encoding",
                "stage",
                "tokens_done",
            ),
            *("tokens_total", "report", "created_by", "created_at", "finished_at"),
        )


class ImportInput(Input):
    file = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True), help_text="One or more, in any order."
    )
    encoding = serializers.CharField(
        default="", help_text="Of files that are not UTF-8, such as windows-1250."
    )
    dry_run = serializers.BooleanField(default=False)
    skip_invalid = serializers.BooleanField(default=False, help_text="Import all but the bad rows.")
    create_missing = serializers.BooleanField(
        default=False, help_text="Make a token's developer, app and key from its own fields."
    )


class Imports(ListModelMixin, RetrieveModelMixin, Resource):
    needs = dict.fromkeys(["list", "retrieve", "create"], Permission.ADMINISTER)
    queryset = imports()
    filters = Filters
    serializer_class = ImportSerializer
    upload_actions = {"create"}

    def get_object(self) -> Import:
        return get_import(self.kwargs["id"])

    @operation("Import export files", ImportInput, ImportSerializer, 202)
    def create(self, request: Request) -> Response:
        """A worker runs it. Read it again for its progress and its report."""
        body = self.read(ImportInput)
        uploads = body.pop("file")
        check_size([upload.size for upload in uploads])
        return self.show(submit_import(self.actor, uploads, **body), 202)
