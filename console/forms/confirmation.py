from typing import Any

from django import forms
from django.utils.html import format_html

from console.forms import fields


class ConfirmForm(fields.Form):
    """Asks why and, for a grave step, for the name of its target."""

    reason = fields.Reason()

    def __init__(self, *args: Any, type_name: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.type_name = type_name
        if type_name:
            self.fields["typed"] = forms.CharField(
                label=format_html("Type “<bdi>{}</bdi>” to confirm", type_name),
                widget=forms.TextInput({"autocomplete": "off", "spellcheck": "false"}),
            )

    def clean_typed(self) -> None:
        # A page shows a run of spaces as one.
        if self.cleaned_data["typed"].split() != self.type_name.split():
            raise forms.ValidationError("That is not the name. Nothing has changed.")


class BlockForm(ConfirmForm):
    end_user = fields.EndUserPicker("End user", required=True)
    field_order = ["end_user"]
