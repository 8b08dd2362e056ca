"""JSONPath, for ExtractVariables and for the template function."""

import json
import re
from collections.abc import Callable

import jsonpath

from tokens.errors import InvalidInput
from tokens.lib import strict_json
from tokens.policies.patterns import MAX_LENGTH


def compile_json_path(source: str) -> Callable[[str], str | None]:
    """The function finds the value in JSON text, and raises ValueError if that is broken."""
    if len(source) > MAX_LENGTH or re.search(r"=~|\b(match|search)\s*\(", source):
        raise ValueError("A JSONPath may not be this long, or hold a regular expression.")
    try:
        path = jsonpath.compile(source.replace(".[", "[") if "..[" not in source else source)
    except (jsonpath.JSONPathError, RecursionError):
        raise ValueError("This is not a JSONPath.") from None
    is_single = isinstance(path, jsonpath.JSONPath) and path.singular_query()

    def find(text: str) -> str | None:
        try:
            content = strict_json.load(text)
            matches = path.findall(content) if isinstance(content, dict | list) else []
        except (InvalidInput, jsonpath.JSONPathError) as error:
            raise ValueError(str(error)) from None
        found = matches[0] if matches and is_single else matches or None
        if found is None or isinstance(found, str):
            return found
        return json.dumps(found, separators=(",", ":"), ensure_ascii=False)

    return find
