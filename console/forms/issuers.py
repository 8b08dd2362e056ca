from django import forms

from console.forms import fields
from tokens.lib import credentials
from tokens.models import Issuer


class IssuerChangeForm(fields.Form):
    name = forms.CharField()
    preset = fields.Choice("Kind", Issuer.Preset.choices, Issuer.Preset.RFC9068)
    audience = forms.CharField(
        help_text="Its tokens’ aud, or for Cognito their client id. Put spaces between several."
    )
    jwks_uri = forms.CharField(
        label="Key set URL", required=False, help_text="Leave it empty to have it discovered."
    )
    claims = fields.Attributes(
        "Other claims",
        help_text="Only if its tokens differ from its kind’s. One on each line, such as "
        "end_user=email. You can name the client, end_user, session and scope.",
    )
    accept_signals = fields.checkbox(
        "Accept its signals", "It may then sign out and block its own end users here."
    )


class IssuerForm(IssuerChangeForm):
    issuer = forms.CharField(label="Issuer URL", help_text="Exactly as its tokens give it in iss.")
    end_user_prefix = forms.CharField(
        required=False,
        empty_value=None,
        help_text="It goes before its end users’ and clients’ ids, and never changes. "
        "By default, the name and a colon.",
    )
    field_order = ["name", "preset", "issuer", "audience", "jwks_uri", "end_user_prefix"]


class TrialForm(fields.Form):
    use_required_attribute = False

    token = forms.CharField(
        label="Try a token",
        max_length=credentials.MAX_LENGTH,
        widget=forms.Textarea({"rows": 3, "spellcheck": "false", "autocomplete": "off"}),
        help_text="Paste one of its access tokens to see how it is read. Nothing is stored.",
    )


class ClientForm(fields.Form):
    client_id = forms.CharField(help_text="As the issuer knows it, without the prefix.")
