"""Fields that take what a person would type: a name for an id, a local time for an exact one."""

import json
from contextlib import suppress
from datetime import datetime
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.forms.utils import from_current_timezone
from django.utils import timezone

from tokens import validation
from tokens.errors import Refusal
from tokens.lib import strict_json
from tokens.lib.timestamps import parse_time, read_time, to_iso
from tokens.models import App, Product
from tokens.queries import directory

ONLY_SPACES = "This holds only spaces. Empty it, or name something."


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class Form(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""


class PickerInput(forms.TextInput):
    template_name = "forms/picker.html"


class Picker(forms.CharField):
    """Suggests records as one types. It cleans to the name that the API would take."""

    placeholder: str

    def __init__(self, label: str, **kwargs: Any) -> None:
        widget = PickerInput({"placeholder": self.placeholder})
        super().__init__(label=label, widget=widget, **{"required": False, **kwargs})

    def identify(self, text: str) -> str:
        return text

    def clean(self, value: Any) -> str:
        text: str = super().clean(value)
        if value and not text.strip():
            raise forms.ValidationError(ONLY_SPACES)
        try:
            return text and self.identify(text)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None


class AppPicker(Picker):
    placeholder = "Name or id"

    def identify(self, text: str) -> str:
        if App.objects.filter(public_id=text).exists():
            return text
        ids = App.objects.filter(name=text).values_list("public_id", flat=True)[:2]
        if len(ids) > 1:
            raise forms.ValidationError("Several apps have this name. Pick one, or give its id.")
        if not ids:
            raise forms.ValidationError("No app has this name or id.")
        return ids[0]

    def prepare_value(self, value: Any) -> Any:
        """Its name, if that tells it from all others."""
        app = (
            App.objects.filter(public_id=value).first() if validation.is_name(value or "") else None
        )
        return app_references([app])[0] if app else value


def app_references(apps: list[App]) -> list[str]:
    names = [app.name for app in apps]
    clashes = [
        *App.objects.filter(name__in=names).values_list("name", flat=True),
        *App.objects.filter(public_id__in=names).values_list("public_id", flat=True),
    ]
    return [
        app.name if clashes.count(app.name) == 1 and app.name == app.name.strip() else app.public_id
        for app in apps
    ]


class DeveloperPicker(Picker):
    placeholder = "Email or id"

    def identify(self, text: str) -> str:
        return directory.get_developer(text).email


class KeyPicker(Picker):
    placeholder = "Client id"

    def identify(self, text: str) -> str:
        return directory.get_key(text).client_id


class ProductPicker(Picker):
    placeholder = "Name"

    def identify(self, text: str) -> str:
        return directory.get_product(text).name


class EndUserPicker(Picker):
    placeholder = "The end user’s id"

    def __init__(self, label: str, **kwargs: Any) -> None:
        super().__init__(label, strip=False, validators=[validation.name], **kwargs)


class Time(forms.CharField):
    """In the viewer's zone, unless it states its own offset or is epoch milliseconds."""

    def __init__(self, label: str, **kwargs: Any) -> None:
        widget = forms.TextInput({"placeholder": "YYYY-MM-DD HH:MM", "autocomplete": "off"})
        super().__init__(label=label, required=False, widget=widget, **kwargs)

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        bound = super().get_bound_field(form, field_name)
        if self.help_text:
            bound.help_text = f"In {timezone.get_current_timezone_name()}. {self.help_text}"
        return bound

    def clean(self, value: Any) -> datetime | None:
        text: str = super().clean(value)
        try:
            return parse_time(_with_offset(text)) if text else None
        except Refusal as refusal:
            unreadable = refusal.code == "InvalidTimestamp"
            message = "Write it like 2026-03-14 09:30." if unreadable else refusal.message
            raise forms.ValidationError(message) from None

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, datetime):
            return value
        local = timezone.localtime(value)
        # When clocks go back, a time of day comes twice.
        if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
            return to_iso(value)
        return local.replace(tzinfo=None).isoformat(sep=" ")


def _without_own_zone(text: str) -> str:
    """A filter's chip ends in the short name of the viewer's zone, such as CET."""
    time, _, name = text.rpartition(" ")
    with suppress(ValueError):
        for fold in (0, 1):
            moment = read_time(time).replace(tzinfo=timezone.get_current_timezone(), fold=fold)
            if moment.tzname() == name:
                return moment.isoformat()
    return text


def _with_offset(text: str) -> str:
    try:
        moment = read_time(_without_own_zone(text))
        naive = timezone.is_naive(moment) and not text.isdigit()
        if naive:
            return from_current_timezone(moment).isoformat()
        return text if text.isdigit() else moment.isoformat()
    except forms.ValidationError:
        message = "The clocks changed then, so this time came twice or never. Add its offset."
        raise forms.ValidationError(message) from None
    except (ValueError, OverflowError):
        return text


class Name(forms.CharField):
    """Optional. Spaces alone are refused, since leaving it out would widen a revocation."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)

    def clean(self, value: Any) -> str:
        text: str = super().clean(value)
        if value and not text:
            raise forms.ValidationError(ONLY_SPACES)
        return text


class Lines(forms.CharField):
    """A browser sends line breaks as CR LF, which would make untouched text seem changed."""

    def clean(self, value: Any) -> str:
        return str(super().clean(value)).replace("\r\n", "\n")


class Words(forms.CharField):
    def clean(self, value: Any) -> list[str]:
        return list(dict.fromkeys(super().clean(value).split()))

    def prepare_value(self, value: Any) -> Any:
        return " ".join(value) if isinstance(value, list) else value


class OnePerLine(Words):
    def __init__(self, label: str, help_text: str) -> None:
        widget = forms.Textarea({"rows": 2, "spellcheck": "false"})
        super().__init__(label=label, help_text=help_text, required=False, widget=widget)

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value


class Choice(forms.TypedChoiceField):
    def __init__(self, label: str, choices: Any, default: str) -> None:
        super().__init__(
            label=label, choices=choices, initial=default, empty_value=default, required=False
        )


class Attributes(forms.CharField):
    def __init__(self, label: str = "Attributes", **kwargs: Any) -> None:
        widget = forms.Textarea({"rows": 3, "spellcheck": "false"})
        kwargs.setdefault("help_text", "One name=value on each line, or a JSON object.")
        super().__init__(label=label, required=False, widget=widget, **kwargs)

    def clean(self, value: Any) -> dict[str, str]:
        text: str = super().clean(value)
        try:
            pairs = strict_json.load_object(text) if text.startswith("{") else _read_lines(text)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None
        validation.attributes(pairs)
        return pairs

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        lines = "\n".join(f"{name}={text}" for name, text in value.items())
        try:
            if self.clean(lines) == value:
                return lines
        except forms.ValidationError:
            pass
        return json.dumps(value, indent=2, ensure_ascii=False)


def _read_lines(text: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        name, equals, value = map(str.strip, line.partition("="))
        if line.strip() and (not equals or name in pairs):
            problem = "repeats a name" if equals else "is not name=value"
            raise forms.ValidationError(f"Line {number} {problem}.")
        if equals:
            pairs[name] = value
    return pairs


class Products(forms.ModelMultipleChoiceField[Product]):
    def __init__(self, **kwargs: Any) -> None:
        products, boxes = Product.objects.order_by("name"), forms.CheckboxSelectMultiple
        super().__init__(products, to_field_name="name", widget=boxes, required=False, **kwargs)

    def clean(self, value: Any) -> Any:
        return list(super().clean(value))


class Reason(forms.CharField):
    def __init__(self) -> None:
        super().__init__(
            required=False,
            max_length=validation.MAX_REASON,
            widget=forms.TextInput({"placeholder": "Kept in the audit log", "autocomplete": "off"}),
        )


def checkbox(label: str, help_text: str = "", *, initial: bool = False) -> forms.BooleanField:
    return forms.BooleanField(label=label, help_text=help_text, initial=initial, required=False)
