"""The selectors, as fields of a request and of a reply."""

from typing import Any

from rest_framework import serializers

from tokens.api.parsing import Text, Time
from tokens.models import Revocation
from tokens.models.selector_types.base import Selector
from tokens.models.selector_types.lists import ListSelector
from tokens.models.selector_types.window import WindowSelector
from tokens.models.selectors import SELECTORS


class Ids(serializers.ListField):
    """`Selection` checks each. A DRF field for each would take seconds."""

    child = serializers.CharField(min_length=1)

    def to_internal_value(self, data: Any) -> list[str]:
        if not (isinstance(data, list) and all(isinstance(each, str) for each in data)):
            raise serializers.ValidationError("This must be a list of strings.", "invalid")
        return data


class SelectorValue(serializers.CharField):
    def __init__(self, selector: Selector) -> None:
        super().__init__(allow_null=True, help_text=selector.help)
        self.selector = selector

    def get_attribute(self, instance: Revocation) -> Any:
        return self.selector.value_in(instance)


def inputs() -> dict[str, Any]:
    return {name: _input(selector) for name, selector in SELECTORS.items()}


def outputs() -> dict[str, Any]:
    """Of a list, only its length. The revocation's report has the list."""
    return dict(map(_output, SELECTORS.values()))


def _input(selector: Selector) -> Any:
    options: dict[str, Any] = {"required": False, "help_text": selector.help}
    if isinstance(selector, ListSelector):
        return Ids(**options)
    if isinstance(selector, WindowSelector):
        return Time(**options)
    return Text(max_length=selector.max_length, **options)


def _output(selector: Selector) -> tuple[str, Any]:
    if isinstance(selector, ListSelector):
        length = f"The length of the list {selector.name}."
        return selector.column, serializers.IntegerField(allow_null=True, help_text=length)
    if isinstance(selector, WindowSelector):
        return selector.name, serializers.DateTimeField(allow_null=True, help_text=selector.help)
    return selector.name, SelectorValue(selector)
