"""Developers, products, apps and keys. The actions check the values."""

from django import forms

from console.forms import fields
from tokens.models import TokenFormat

PUBLIC_HELP = "For a mobile or browser app: it gets no secret, and must use PKCE."
EXPIRY_HELP = "Leave it empty for a key that never expires."


class DeveloperForm(fields.Form):
    email = forms.EmailField()
    first_name = forms.CharField(required=False)
    last_name = forms.CharField(required=False)
    attributes = fields.Attributes()


class ProductChangeForm(fields.Form):
    display_name = forms.CharField(required=False)
    description = fields.Lines(required=False, widget=forms.Textarea({"rows": 2}))
    scopes = fields.Words(required=False, help_text="Separated by spaces.")
    resources = fields.OnePerLine(
        "Resources", "The URLs of its APIs, one on each line. A client may name them as audience."
    )
    needs_approval = fields.checkbox("Needs approval", "A key’s access to it starts as pending.")
    attributes = fields.Attributes()


class ProductForm(ProductChangeForm):
    name = forms.CharField(help_text="It cannot be changed later.")
    field_order = ["name"]


class AppChangeForm(fields.Form):
    name = forms.CharField()
    callback_url = forms.CharField(
        label="Callback URL", required=False, help_text="Where authorization codes may be sent."
    )
    more_callback_urls = fields.OnePerLine("More callbacks", "One URL on each line.")
    token_format = forms.ChoiceField(
        label="Access token format", choices=TokenFormat.choices, initial=TokenFormat.OPAQUE
    )
    gateway = fields.checkbox("This app is a gateway", "It may introspect every app’s tokens.")
    client_as_sub = fields.checkbox(
        "Client id as subject", "For a gateway that needs a sub in tokens that have no end user."
    )
    grant_expires_in = forms.IntegerField(
        label="Longest sign-in",
        required=False,
        help_text="In seconds. No refresh passes it. Left empty, refreshing may go on for ever.",
    )
    refresh_retry_seconds = forms.IntegerField(
        label="Time to retry a refresh",
        required=False,
        help_text="In seconds. For a client that may lose the reply, as on a mobile network.",
    )
    attributes = fields.Attributes()

    def clean_refresh_retry_seconds(self) -> int:
        return self.cleaned_data["refresh_retry_seconds"] or 0


class AppForm(AppChangeForm):
    developer = fields.DeveloperPicker("Developer", required=True)
    products = fields.Products(help_text="Its tokens may ask for the scopes of these.")
    public = fields.checkbox("Public client", PUBLIC_HELP)
    field_order = [
        *("name", "developer", "products", "callback_url", "more_callback_urls"),
        *("token_format", "public"),
    ]


class KeyChangeForm(fields.Form):
    products = fields.Products()
    scopes = fields.Words(
        label="Limit to scopes",
        required=False,
        help_text="Leave it empty to allow all the scopes of its products.",
    )
    expires_at = fields.Time("Expires", help_text=EXPIRY_HELP)
    attributes = fields.Attributes()


class KeyForm(KeyChangeForm):
    public = fields.checkbox("Public client", PUBLIC_HELP)
    client_id = forms.CharField(
        required=False, empty_value=None, help_text="Leave it empty to have one made."
    )
    client_secret = forms.CharField(
        required=False,
        empty_value=None,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="Leave it empty to have one made.",
    )


class RotateSecretForm(fields.Form):
    overlap_seconds = forms.TypedChoiceField(
        label="The old secret stops working",
        choices={0: "At once", 3600: "In 1 hour", 86400: "In 24 hours", 7 * 86400: "In 7 days"},
        coerce=int,
        initial=86400,
        widget=forms.RadioSelect,
    )
