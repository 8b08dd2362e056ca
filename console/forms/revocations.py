from datetime import datetime, timedelta
from typing import Any

from django import forms

from console.forms import fields
from console.forms.selectors import ListsForm, SelectorsForm
from tokens.db import clock
from tokens.errors import Refusal
from tokens.lib.timestamps import in_the_future, to_iso
from tokens.models import Revocation
from tokens.models.selectors import LISTS, SELECTORS
from tokens.queries.pasted_lists import as_text
from tokens.queries.preview import draft_of
from tokens.queries.selection import Selection

SWITCHES = ("everything", "cascade", "by_grant_time")
PRESETS = {"hour": timedelta(hours=1), "day": timedelta(days=1), "week": timedelta(days=7)}


class SelectionForm(SelectorsForm, ListsForm):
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
        "Also catches all that was refreshed from these tokens after the cut-off, or after the "
        "window. It includes cascade.",
    )
    reason = fields.Reason()

    selection: Selection
    draft: Revocation
    notes: list[str]  # on how its lists were read

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        data["cascade"] |= data["by_grant_time"]
        lists = self.cleaned_lists()
        self.notes = [each.note for each in lists.values() if each.note]
        given = {name: data[name] for name in (*SELECTORS, *SWITCHES) if data[name]}
        given |= {name: each.ids for name, each in lists.items()}
        try:
            self.selection = Selection(**given, before=self._cut_off())
            self.draft = draft_of(self.selection)
        except Refusal as refusal:
            self.add_error(refusal.field, forms.ValidationError(refusal.message, refusal.code))
        return data

    def _cut_off(self) -> datetime | None:
        """None for "Now", so that it is the moment of revoking and not of this preview."""
        choice = self.cleaned_data["cut_off"]
        before: datetime | None = self.cleaned_data["before"]
        if choice in PRESETS:
            return clock.now() - PRESETS[choice]
        if choice == "custom" and before is None:
            raise forms.ValidationError({"before": "Give a time, or choose Now."})
        if before and choice != "now" and before > clock.now():
            raise in_the_future("before")
        return None if choice == "now" else before


def as_request(selection: Selection) -> dict[str, Any]:
    """As the REST API takes it."""
    given = selection.selectors | {name: getattr(selection, name) for name in ("before", *SWITCHES)}
    return {
        name: to_iso(value) if isinstance(value, datetime) else value
        for name, value in given.items()
        if value
    }


def as_fields(selection: Selection) -> dict[str, Any]:
    """A preset such as "an hour ago" is fixed here, so that what is confirmed is what is done."""
    given = as_request(selection)
    lists = {name: as_text(given[name]) for name in LISTS if name in given}
    return given | lists | {"cut_off": "custom" if selection.before else "now"}
