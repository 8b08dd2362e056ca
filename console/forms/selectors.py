"""The selectors, as fields of the revocation form and of the filter bars."""

from typing import Any, cast

from django import forms

from console.forms import fields
from tokens.errors import Refusal
from tokens.models import App, Developer, EndUser, Key, Product
from tokens.models.selector_types.base import Selector
from tokens.models.selector_types.window import WindowSelector
from tokens.models.selectors import LISTS, SELECTORS
from tokens.queries.pasted_lists import PastedList, as_text, read_file, read_list

PICKERS: dict[Any, type[fields.Picker]] = {
    App: fields.AppPicker,
    Developer: fields.DeveloperPicker,
    EndUser: fields.EndUserPicker,
    Key: fields.KeyPicker,
    Product: fields.ProductPicker,
}


class IdList(forms.CharField):
    """Pasted ids. The form adds those of the file that is uploaded beside it."""

    def __init__(self, selector: Selector) -> None:
        widget = forms.Textarea(
            {"rows": 4, "spellcheck": "false", "placeholder": "One on each line"}
        )
        super().__init__(
            label=selector.label,
            help_text=selector.help,
            required=False,
            strip=False,
            widget=widget,
        )
        self.selector = selector.name

    def clean(self, value: Any) -> PastedList | None:
        text: str = super().clean(value)
        return self.read(text) if text else None

    def read(self, source: str | bytes) -> PastedList:
        try:
            if isinstance(source, bytes):
                return read_file(self.selector, source)
            return read_list(self.selector, source)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None

    def prepare_value(self, value: Any) -> Any:
        return as_text(value) if isinstance(value, list) else value


def _field(selector: Selector) -> forms.Field:
    if picker := PICKERS.get(selector.model):
        return picker(selector.label)
    if isinstance(selector, WindowSelector):
        return fields.Time(selector.label)
    return fields.Name(label=selector.label, max_length=selector.max_length)


class SelectorsForm(fields.Form):
    """All but the lists."""

    def selector_fields(self) -> list[forms.BoundField]:
        """Those that say whose tokens, and not when."""
        named = (self[name] for name in SELECTORS if name not in LISTS)
        return [each for each in named if not isinstance(each.field, fields.Time)]


class ListsForm(fields.Form):
    def list_fields(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[name], self[f"{name}_file"]) for name in LISTS]

    def cleaned_lists(self) -> dict[str, PastedList]:
        lists = {}
        for name in LISTS:
            pasted, upload = self.cleaned_data[name], self.cleaned_data[f"{name}_file"]
            if pasted and upload:
                raise forms.ValidationError({name: "Paste the list or upload it, not both."})
            try:
                lists[name] = (
                    cast(IdList, self.fields[name]).read(upload.read()) if upload else pasted
                )
            except forms.ValidationError as error:
                raise forms.ValidationError({f"{name}_file": error}) from None
        return {name: listed for name, listed in lists.items() if listed}


for _name, _selector in SELECTORS.items():
    if _name in LISTS:
        ListsForm.declared_fields[_name] = IdList(_selector)
        ListsForm.declared_fields[f"{_name}_file"] = forms.FileField(
            label=f"Or a file of {_selector.label.lower()}",
            help_text="Text or CSV, as a spreadsheet saves it.",
            required=False,
        )
    else:
        SelectorsForm.declared_fields[_name] = _field(_selector)
