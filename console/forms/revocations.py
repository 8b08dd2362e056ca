from datetime import timedelta
from typing import Any

from django import forms

from console.forms import fields
from console.forms.selectors import SelectorsForm
from tokens.db import clock
from tokens.errors import Refusal
from tokens.lib.timestamps import in_the_future
from tokens.models.selectors import SELECTORS
from tokens.queries.selection import Selection

SWITCHES = ("everything", "cascade", "by_grant_time")
PRESETS = {"hour": timedelta(hours=1), "day": timedelta(days=1), "week": timedelta(days=7)}


class SelectionForm(SelectorsForm):
    everything = fields.checkbox("Everything", "Every app’s tokens, in place of the fields above.")
    cut_off = forms.ChoiceField(
        label="Issued before",
        choices={
            "now": "Now",
            "hour": "1 hour ago",
            "day": "24 hours ago",
            "week": "7 days ago",
            "custom": "Other",
        },
        initial="now",
        required=False,
        widget=forms.RadioSelect,
    )
    before = fields.Time("Time")
    cascade = fields.checkbox(
        "Cascade to refresh tokens and codes",
        "Without it, whoever holds a refresh token can get new access at once.",
    )
    by_grant_time = fields.checkbox(
        "Go by when each grant began",
        "Also catches what a thief has refreshed since the cut-off. It includes cascade.",
    )
    reason = fields.Reason()

    selection: Selection

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        now = clock.now()
        data["cascade"] |= data["by_grant_time"]
        # "Now" stays None, so that it is the moment of revoking and not of this preview.
        before = now - PRESETS[data["cut_off"]] if data["cut_off"] in PRESETS else None
        if data["cut_off"] in {"custom", ""}:
            before = data["before"]
            if data["cut_off"] and before is None:
                raise forms.ValidationError({"before": "Give a time, or choose Now."})
        try:
            if before and before > now:
                raise in_the_future("before")
            given = {name: data[name] for name in (*SELECTORS, *SWITCHES) if data[name]}
            self.selection = Selection(**given, before=before)
        except Refusal as refusal:
            self.add_error(refusal.field, forms.ValidationError(refusal.message, refusal.code))
        return data
