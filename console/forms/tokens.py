from datetime import timedelta
from typing import Any

from django import forms
from django.conf import settings

from console.forms import fields
from console.forms.confirmation import ConfirmForm
from tokens.models import TokenFormat
from tokens.validation import MAX_LIFETIME_SECONDS


class RevokeTokenForm(ConfirmForm):
    cascade = fields.checkbox(
        "Cascade",
        "Also revokes every token of the same grant, so nothing can be refreshed from it.",
        initial=True,
    )
    field_order = ["cascade"]


class ApproveTokenForm(ConfirmForm):
    cascade = fields.checkbox(
        "Cascade", "Also approves the access or refresh token issued with it.", initial=True
    )
    field_order = ["cascade"]


class TokenAttributesForm(fields.Form):
    attributes = fields.Attributes(
        help_text="One name=value on each line. They can be added and changed, but not removed."
    )


class Lifetime(forms.IntegerField):
    def __init__(
        self, label: str, default: timedelta | None, if_empty: str = "it never expires"
    ) -> None:
        super().__init__(
            label=label,
            required=False,
            min_value=1,
            max_value=MAX_LIFETIME_SECONDS,
            initial=int(default.total_seconds()) if default else None,
            help_text=f"In seconds. Left empty, {if_empty}.",
        )

    def clean(self, value: Any) -> timedelta | None:
        seconds = super().clean(value)
        return timedelta(seconds=seconds) if seconds else None


class GrantForm(fields.Form):
    key = fields.KeyPicker("Key", required=True)
    end_user = fields.EndUserPicker("End user")
    scope = forms.CharField(required=False, help_text="Leave it empty for all that the key allows.")


class IssueTokenForm(GrantForm):
    expires_in = Lifetime("Lifetime", settings.RESCIND_ACCESS_LIFETIME)
    token_format = forms.ChoiceField(
        label="Format", choices=[("", "As set on the app"), *TokenFormat.choices], required=False
    )
    refresh = fields.checkbox("Also issue a refresh token")
    refresh_expires_in = Lifetime("Refresh token’s lifetime", settings.RESCIND_REFRESH_LIFETIME)
    grant_expires_in = Lifetime("Longest sign-in", None, "the app’s applies")
    attributes = fields.Attributes()


class IssueCodeForm(GrantForm):
    end_user = fields.EndUserPicker("End user", required=True)
    redirect_uri = forms.CharField(label="Redirect URI")
    code_challenge = forms.CharField(label="PKCE challenge (S256)", required=False)
    attributes = fields.Attributes()
