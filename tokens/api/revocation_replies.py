"""How revocations, their previews and their reports are shown."""

from typing import Any

from rest_framework import serializers

from tokens.api import selectors
from tokens.api.tokens import TokenSerializer
from tokens.api.warnings import WithWarnings
from tokens.models import Revocation, Sweep
from tokens.queries.preview import AppShare, Preview
from tokens.queries.report import MOST_NAMED, StillLive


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


class NewRevocationSerializer(WithWarnings, RevocationSerializer):
    class Meta(RevocationSerializer.Meta):
        fields = (*RevocationSerializer.Meta.fields, "warnings", "unknown_end_users")  # type: ignore[assignment]


class AppShareSerializer(serializers.Serializer[AppShare]):
    id = serializers.CharField(source="app.public_id")
    name = serializers.CharField(source="app.name")
    tokens = serializers.IntegerField()


class PreviewSerializer(serializers.Serializer[Preview]):
    counts = CountsSerializer()
    total = serializers.IntegerField()
    apps = serializers.IntegerField(help_text="How many apps hold these tokens.")
    end_users = serializers.IntegerField(help_text="How many end users hold them.")
    used_in_last_hour = serializers.IntegerField(allow_null=True, help_text="Null if not recorded.")
    top_apps = AppShareSerializer(many=True)
    sample = TokenSerializer(many=True)


class SelectionPreviewSerializer(WithWarnings, PreviewSerializer):
    more_by_grant_time = serializers.SerializerMethodField(
        help_text="Tokens refreshed after the cut-off, which by_grant_time would also catch."
    )

    def get_more_by_grant_time(self, preview: Preview) -> int:
        return int(self.context["more_by_grant_time"])


class EndUserShareSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(allow_null=True, help_text="Null if erased.")
    tokens = serializers.IntegerField()


class StillLiveSerializer(serializers.Serializer[StillLive]):
    refresh_tokens = serializers.IntegerField(help_text="Of the grants that it reached.")
    same_selectors = serializers.IntegerField(help_text="Of any kind and time of issue.")
    same_end_users = serializers.IntegerField(help_text="In any app.")
    same_apps = serializers.IntegerField()


class DeliveryTallySerializer(serializers.Serializer[Any]):
    receiver = serializers.CharField(help_text="Its name.")
    action = serializers.CharField()
    pending = serializers.IntegerField()
    delivered = serializers.IntegerField()
    rejected = serializers.IntegerField()


class RevocationReportSerializer(WithWarnings):
    """Only for the schema. `tokens.exports.report` writes a report, for the command too."""

    id = serializers.CharField()
    selectors = serializers.DictField(help_text="With its times and switches.")
    created_by = serializers.CharField()
    door = serializers.CharField()
    reason = serializers.CharField()
    created_at = serializers.DateTimeField()
    undone_by = serializers.CharField()
    undo_reason = serializers.CharField()
    undone_at = serializers.DateTimeField(allow_null=True)
    reported_at = serializers.DateTimeField()
    counts = CountsSerializer(help_text="The tokens that it ended.")
    total = serializers.IntegerField()
    stored = serializers.IntegerField(help_text="How many of them can still be listed.")
    app_count = serializers.IntegerField()
    apps = AppShareSerializer(many=True, help_text=f"The {MOST_NAMED} with the most tokens.")
    end_user_count = serializers.IntegerField()
    end_users = EndUserShareSerializer(many=True, help_text="Likewise.")
    still_live = StillLiveSerializer(help_text="Active tokens near those that it ended.")
    attempts_since = serializers.IntegerField(
        allow_null=True, help_text="Refused attempts with its tokens. Null if recording is off."
    )
    attempt_addresses = serializers.IntegerField(allow_null=True, help_text="From how many.")
    usage_since = serializers.DateTimeField(
        allow_null=True, help_text="Attempts before this time may be missing from those counts."
    )
    deliveries = DeliveryTallySerializer(many=True)
