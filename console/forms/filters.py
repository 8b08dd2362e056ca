"""The filter bars. They are sent by POST, so a secret typed into one never reaches an address."""

from collections.abc import Iterable
from typing import Any

from django import forms

from console.forms import fields
from console.forms.selectors import SelectorsForm
from tokens.models import Developer, Kind, Status
from tokens.queries.filters import SORTS
from tokens.roles import EntryPoint
from tokens.validation import name as one_line


def _choice(label: str, choices: Iterable[tuple[str, Any]]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "Any"), *choices], required=False)


def _text(label: str, placeholder: str = "") -> forms.CharField:
    widget = forms.TextInput({"placeholder": placeholder})
    return forms.CharField(label=label, required=False, widget=widget, validators=[one_line])


def _sort() -> forms.ChoiceField:
    return forms.ChoiceField(label="Sort", choices=[("", "As usual"), *SORTS], required=False)


class TokenFilterForm(SelectorsForm):
    kind = _choice("Kind", Kind.choices)
    active = _choice("Accepted now", [("true", "Yes"), ("false", "No")])
    status = _choice("Status", Status.choices)
    issued_after = fields.Time("Issued after")
    issued_before = fields.Time("Issued before")
    revocation = _text("Revocation", "rev_…")
    used_from = _text("Used from", "An address or a network")
    used_after = fields.Time("Used after")
    unused_since = fields.Time("Unused since")
    sort = _sort()


class AppFilterForm(fields.Form):
    q = _text("Name contains")
    developer = fields.DeveloperPicker("Developer")
    product = fields.ProductPicker("Product")
    status = _choice("Status", Status.choices)
    unused_since = fields.Time("Unused since")
    sort = _sort()


class DeveloperFilterForm(fields.Form):
    q = _text("Email or name contains")
    status = _choice("Status", Developer.Status.choices)


class KeyFilterForm(fields.Form):
    q = _text("Client id contains")
    app = fields.AppPicker("App")
    status = _choice("Status", Status.choices)
    unused_since = fields.Time("Unused since")
    sort = _sort()


class NameFilterForm(fields.Form):
    q = _text("Name contains")


class EndUserFilterForm(fields.Form):
    q = _text("Id contains")
    blocked = _choice("Blocked", [("true", "Yes"), ("false", "No")])


class RevocationFilterForm(SelectorsForm):
    standing = _choice("In force", [("true", "Yes"), ("false", "No, undone")])


class AuditFilterForm(fields.Form):
    actor = _text("Who")
    action = _text("Action", "token.revoked")
    door = _choice("Entry point", EntryPoint.choices)
    subject = _text("Subject", "Its id")
    end_user = fields.EndUserPicker("End user")
    after = fields.Time("After")
    before = fields.Time("Before")
