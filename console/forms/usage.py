from django import forms

from console.forms import fields
from tokens import validation


class DormantForm(fields.Form):
    USUAL_DAYS = 14

    days = forms.IntegerField(label="Days without use", min_value=1, max_value=36_500)


class NetworksForm(fields.Form):
    allowed_networks = fields.OnePerLine(
        "Addresses or networks",
        "One on each line, such as 192.0.2.0/24. Left empty, all are allowed.",
    )

    def clean_allowed_networks(self) -> list[str]:
        given: list[str] = self.cleaned_data["allowed_networks"]
        validation.allowed_networks(given)
        return given
