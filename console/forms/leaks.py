from typing import Any

from django import forms

from console.forms import fields
from console.forms.uploads import Files


class UnechoedText(forms.Textarea):
    def format_value(self, value: Any) -> None:
        """What was pasted never comes back in a page."""


class LeakForm(fields.Form):
    text = forms.CharField(
        label="Paste text",
        required=False,
        widget=UnechoedText({"rows": 10, "spellcheck": "false", "autocomplete": "off"}),
    )
    uploads = Files(
        label="Or choose files",
        required=False,
        help_text="Archives and compressed files are opened.",
    )

    def clean(self) -> None:
        if not self.errors and not any(self.cleaned_data.values()):
            raise forms.ValidationError("Paste some text, or choose a file.")
