"""How the use of a token or a key is shown."""

from typing import Any

from django.db.models.manager import BaseManager
from rest_framework import serializers

from tokens.queries.usage import SeenAddress, Usage, attach_usage


class AddressSerializer(serializers.Serializer[SeenAddress]):
    address = serializers.CharField()
    last_at = serializers.DateTimeField()


class UsageSerializer(serializers.Serializer[Usage]):
    first_at = serializers.DateTimeField(allow_null=True)
    last_at = serializers.DateTimeField(allow_null=True)
    count = serializers.IntegerField(help_text="Accepted checks, or uses.")
    refused = serializers.IntegerField()
    last_refused_at = serializers.DateTimeField(allow_null=True)
    addresses = AddressSerializer(many=True, help_text="The latest five.")


class ListWithUsage(serializers.ListSerializer[Any]):
    """It reads the usage of all its rows at once."""

    def to_representation(self, data: Any) -> Any:
        records = list(data.all() if isinstance(data, BaseManager) else data)
        attach_usage(self.used_among(records))
        return super().to_representation(records)

    def used_among(self, records: list[Any]) -> list[Any]:
        return records


class WithUsage(serializers.Serializer[Any]):
    usage = UsageSerializer(allow_null=True, help_text="Null if no use is recorded.")
    usage_since = serializers.DateTimeField(
        allow_null=True, help_text="Any use since then is recorded. Null if recording is off."
    )

    def to_representation(self, instance: Any) -> Any:
        attach_usage([instance])
        return super().to_representation(instance)
