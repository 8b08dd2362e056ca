"""Reading JSON strictly. A slip that was forgiven could widen a revocation."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import IO, Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import BaseParser

from tokens import validation
from tokens.errors import InvalidInput, TooLarge
from tokens.lib import strict_json
from tokens.lib.timestamps import parse_time
from tokens.lib.uploads import MAX_LIST_BODY

MAX_BODY = 1024 * 1024


class StrictJSONParser(BaseParser):
    media_type = "application/json"
    limit = MAX_BODY

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body = stream.read(self.limit + 1)
        if len(body) > self.limit:
            raise TooLarge("too_large", f"The body is over {self.limit:,} bytes.")
        return strict_json.load_object(body)


class LongListParser(StrictJSONParser):
    limit = MAX_LIST_BODY


class Input(serializers.Serializer[Any]):
    """A request body. A field that it does not know is refused."""

    def to_internal_value(self, data: Any) -> Any:
        for name in sorted(data.keys() - self.fields.keys()):
            message = f"No such field. Known: {', '.join(self.fields)}."
            raise InvalidInput("unknown_field", message, field=name or '""')
        return super().to_internal_value(data)


class Text(serializers.CharField):
    """Kept as given: neither trimmed nor made from a number."""

    default_error_messages = {"invalid": "This must be a string."}

    def __init__(self, *, max_length: int = validation.MAX_NAME, **kwargs: Any) -> None:
        super().__init__(trim_whitespace=False, max_length=max_length, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            self.fail("invalid")
        if not data.strip() and not self.allow_blank:
            self.fail("blank")
        return data


class Reason(Text):
    def __init__(self) -> None:
        super().__init__(
            max_length=validation.MAX_REASON,
            required=False,
            allow_blank=True,
            help_text="Why, for the audit log.",
        )


class Flag(serializers.BooleanField):
    default_error_messages = {"invalid": "This must be true or false, without quotes."}

    def to_internal_value(self, data: Any) -> bool:
        if not isinstance(data, bool):
            self.fail("invalid")
        return data


class Choice(serializers.ChoiceField):
    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str) or data not in self.choices:
            message = f"This must be one of: {', '.join(self.choices)}."
            raise ValidationError(message, "invalid_choice")
        return data


class Seconds(serializers.IntegerField):
    default_error_messages = {"invalid": "This must be a whole number of seconds."}

    def __init__(self, most: timedelta, help_text: str, **kwargs: Any) -> None:
        limits: dict[str, Any] = {"min_value": 0, "max_value": int(most.total_seconds())}
        super().__init__(required=False, help_text=help_text, **limits | kwargs)

    def to_internal_value(self, data: Any) -> int:
        if type(data) is not int:
            self.fail("invalid")
        return data


class Lifetime(serializers.IntegerField):
    default_error_messages = {"invalid": "This must be a whole number of seconds."}

    def __init__(self, help_text: str = "Seconds. With null it never expires.") -> None:
        super().__init__(
            min_value=1,
            max_value=validation.MAX_LIFETIME_SECONDS,
            required=False,
            allow_null=True,
            help_text=help_text,
        )

    def run_validation(self, data: Any = serializers.empty) -> timedelta | None:
        if data not in (None, serializers.empty) and type(data) is not int:
            self.fail("invalid")
        seconds = super().run_validation(data)
        return None if seconds is None else timedelta(seconds=seconds)


@extend_schema_field(
    {"oneOf": [{"type": "string", "format": "date-time"}, {"type": "integer", "format": "int64"}]}
)
class Time(serializers.Field[datetime, Any, Any, Any]):
    """ISO 8601 with an offset, or epoch milliseconds."""

    def to_internal_value(self, data: Any) -> datetime:
        return parse_time(data, self.field_name or "")


class Texts(serializers.ListField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(child=Text(), max_length=1000, **kwargs)


class Urls(serializers.ListField):
    def __init__(self, **kwargs: Any) -> None:
        child = Text(max_length=validation.MAX_URL)
        super().__init__(child=child, max_length=validation.MAX_URLS, **kwargs)


class Attributes(serializers.DictField):
    def __init__(self) -> None:
        value = Text(max_length=validation.MAX_ATTRIBUTE_VALUE, allow_blank=True)
        super().__init__(child=value, required=False, help_text="Custom names and values.")


class ReasonInput(Input):
    reason = Reason()
