"""Edit forms, which save only what the person changed and never undo another's change."""

import json
from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpResponse

from console.links import url_of
from console.views.base import Request, done, form_page, posted
from tokens.errors import Refusal
from tokens.lib import strict_json

Shown = dict[str, object]


def edit_page(
    request: Request,
    record: object,
    form_class: type[forms.Form],
    save: Callable[[dict[str, Any]], object],
    *,
    current: dict[str, Any] | None = None,
    then: str | None = None,
    **context: Any,
) -> HttpResponse:
    """`save` gets the changed fields. `current` has the values that are not the record's own."""
    own = {name: getattr(record, name) for name in form_class.base_fields if hasattr(record, name)}
    initial = own | (current or {})
    form, stored = form_class(posted(request), initial=initial), _shown(form_class(initial=initial))
    opened_with = _opened_with(request, stored)
    typed = _shown(form)
    changed = [name for name in stored if typed[name] != opened_with[name]]
    for name in changed if form.is_bound else ():
        if stored[name] not in (opened_with[name], typed[name]):
            form.add_error(name, _conflict(stored[name]))
            opened_with[name] = stored[name]

    def act(data: dict[str, Any]) -> HttpResponse:
        save({name: data[name] for name in changed})
        return done(request, "Saved.", then or record)

    context |= {"subject": record, "back": url_of(record), "opened_with": json.dumps(opened_with)}
    return form_page(request, form, act, **context)


def _shown(form: forms.Form) -> Shown:
    return {field.name: _comparable(field) for field in form}


def _comparable(field: forms.BoundField) -> object:
    """The same for a value as the page shows it and as the browser sends it back."""
    value = field.data if field.form.is_bound else field.value()
    if isinstance(field.field, forms.BooleanField):
        return bool(value)
    if isinstance(field.field, forms.ModelMultipleChoiceField):
        return sorted(map(str, value or []))
    text = "" if value is None else str(value).replace("\r\n", "\n").strip()
    return text if isinstance(field.field.widget, forms.Textarea) else text.replace("\n", "")


def _opened_with(request: Request, stored: Shown) -> Shown:
    try:
        sent = strict_json.load_object(request.POST.get("opened_with", "{}"))
    except Refusal:
        sent = {}
    return {name: sent.get(name, value) for name, value in stored.items()}


def _conflict(stored: object) -> str:
    if isinstance(stored, list):
        stored = ", ".join(stored)
    now = {True: "on", False: "off", "": "empty"}.get(stored) or f"“{stored}”"
    return (
        f"Someone changed this after you opened the form. It is now {now}. "
        "Nothing was saved. Save again to replace their change with yours."
    )
