from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from tokens.queries.cautions import Caution, Code

MISSING_STEPS = {Code.SECRET_STILL_WORKS: " Use POST /api/v1/keys/{client_id}/compromised/."}


class WarningSerializer(serializers.Serializer[Caution]):
    code = serializers.ChoiceField([code.value for code in Code])
    detail = serializers.SerializerMethodField()

    def get_detail(self, warning: Caution) -> str:
        return warning.detail + MISSING_STEPS.get(warning.code, "")


class WithWarnings(serializers.Serializer[Any]):
    """It takes them from its context."""

    warnings = serializers.SerializerMethodField(help_text="What is left undone.")
    unknown_end_users = serializers.SerializerMethodField(help_text="All that have no token.")

    @extend_schema_field(WarningSerializer(many=True))
    def get_warnings(self, record: object) -> Any:
        return WarningSerializer(self.context["warnings"], many=True).data

    def get_unknown_end_users(self, record: object) -> list[str]:
        return [name for warning in self.context["warnings"] for name in warning.unknown]
