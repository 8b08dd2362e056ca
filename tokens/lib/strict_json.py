"""JSON with the doubtful parts refused: repeated names, NaN, and deep nesting."""

import json
import math
from typing import Any

from tokens.errors import InvalidInput

MAX_DEPTH = 20


def load_object(body: bytes | str) -> dict[str, Any]:
    content = load(body)
    if not isinstance(content, dict):
        raise InvalidInput("parse_error", "The body must be a JSON object.")
    return content


def load(body: bytes | str) -> Any:
    try:
        content = json.loads(
            body, object_pairs_hook=_object, parse_float=_finite, parse_constant=_constant
        )
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InvalidInput("parse_error", f"Broken JSON at {where}: {error.msg}.") from None
    except UnicodeDecodeError:
        raise InvalidInput("parse_error", "The JSON is not UTF-8.") from None
    except ValueError:
        raise InvalidInput("parse_error", "The JSON holds a number that is too long.") from None
    except RecursionError:
        raise _too_deep() from None
    _check_depth(content, MAX_DEPTH)
    return content


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise InvalidInput("repeated_field", "A field may be given once.", field=name)
        found[name] = value
    return found


def _finite(text: str) -> float:
    if math.isinf(number := float(text)):
        raise InvalidInput("parse_error", "The JSON holds a number that is too large.")
    return number


def _constant(name: str) -> None:
    raise InvalidInput("parse_error", f"{name} is not JSON.")


def _check_depth(content: Any, allowed: int) -> None:
    if isinstance(content, dict | list):
        if not allowed:
            raise _too_deep()
        for inner in content.values() if isinstance(content, dict) else content:
            _check_depth(inner, allowed - 1)


def _too_deep() -> InvalidInput:
    return InvalidInput("parse_error", f"The JSON is nested over {MAX_DEPTH} levels deep.")
