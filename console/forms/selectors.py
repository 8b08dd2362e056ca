"""The selectors, as fields of the revocation form and of the filter bars."""

from typing import Any

from django import forms

from console.forms import fields
from tokens.models import App, Developer, EndUser, Key, Product
from tokens.models.selector_types.base import Selector
from tokens.models.selectors import SELECTORS

PICKERS: dict[Any, type[fields.Picker]] = {
    App: fields.AppPicker,
    Developer: fields.DeveloperPicker,
    EndUser: fields.EndUserPicker,
    Key: fields.KeyPicker,
    Product: fields.ProductPicker,
}


def _field(selector: Selector) -> forms.Field:
    if picker := PICKERS.get(selector.model):
        return picker(selector.label)
    return forms.CharField(label=selector.label, required=False, max_length=selector.max_length)


class SelectorsForm(fields.Form):
    def selector_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in SELECTORS]


SelectorsForm.declared_fields.update({name: _field(each) for name, each in SELECTORS.items()})
