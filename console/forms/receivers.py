from django import forms

from console.forms import fields
from tokens.models import Receiver


class ReceiverForm(fields.Form):
    name = forms.CharField()
    url = forms.CharField(label="URL", help_text="Each event is sent here by POST.")
    audience = forms.CharField(required=False, help_text="The aud claim. By default, the URL.")
    authorization = forms.CharField(
        label="Authorization header",
        required=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="Such as Bearer and a secret. Stored encrypted. Left empty, it stays as it is.",
    )
    subjects = fields.Choice("Name a grant", Receiver.Subjects.choices, Receiver.Subjects.CLAIMS)
    paused = fields.checkbox("Paused", "Its events wait until you resume it.")


class EditReceiverForm(ReceiverForm):
    field_order = ["name", "url", "audience", "authorization", "remove_authorization"]
    remove_authorization = fields.checkbox("Remove the stored Authorization header")
