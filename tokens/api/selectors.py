"""The selectors, as fields of a request and of a reply."""

from typing import Any

from rest_framework import serializers

from tokens.api.parsing import Text
from tokens.models import Revocation
from tokens.models.selector_types import Selector
from tokens.models.selectors import SELECTORS


class SelectorValue(serializers.CharField):
    def __init__(self, selector: Selector) -> None:
        super().__init__(allow_null=True, help_text=selector.help)
        self.selector = selector

    def get_attribute(self, instance: Revocation) -> Any:
        return self.selector.value_in(instance)


def inputs() -> dict[str, Any]:
    return {
        name: Text(required=False, max_length=selector.max_length, help_text=selector.help)
        for name, selector in SELECTORS.items()
    }


def outputs() -> dict[str, Any]:
    return {name: SelectorValue(selector) for name, selector in SELECTORS.items()}
