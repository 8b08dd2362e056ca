"""JSONPath in Apigee's dialect (Jayway's), for ExtractVariables and the template function."""

import json
import re
import statistics
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import jsonpath
from jsonpath.segments import JSONPathChildSegment
from jsonpath.selectors import Filter

from tokens.errors import InvalidInput
from tokens.lib import strict_json
from tokens.policies import patterns

# What may end a path, as in $.prices.max()
FUNCTIONS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(["length", "size"], len),
    "min": lambda numbers: float(min(numbers)),
    "max": lambda numbers: float(max(numbers)),
    "sum": lambda numbers: float(sum(numbers)),
    "avg": statistics.fmean,
    "stddev": statistics.pstdev,
    "keys": lambda members: list(members.keys()),
    "first": lambda items: items[0],
    "last": lambda items: items[-1],
}
# The operators of filters that the library lacks, and `=~`, which must run on RE2.
OPERATORS: dict[str, Callable[[Any, Any], object]] = {
    "=~": lambda left, right: isinstance(left, str) and right.fullmatch(left),
    "nin": lambda left, right: left not in right,
    "subsetof": lambda left, right: all(each in right for each in left),
    "anyof": lambda left, right: any(each in right for each in left),
    "noneof": lambda left, right: not any(each in right for each in left),
    "size": lambda left, right: len(left) == right,
    "empty": lambda left, right: (len(left) == 0) == right,
}
_MISFITS = (TypeError, LookupError, AttributeError, OverflowError)
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_COMPARISON = re.compile(
    rf"{_QUOTED}|(?P<left>@[^\s()=]*)(?:\s*(?P<matches>=~)\s*/(?P<regex>(?:\\.|[^/\\])*)/(?P<flags>[ims]*)"
    rf"|\s+(?P<word>{'|'.join(list(OPERATORS)[1:])})\s+(?P<right>\[(?:{_QUOTED}|[^\]'\"])*\]|\w+))"
)
# A dot and what follows it, unless it is part of a text or a number.
_DOTTED = re.compile(
    rf"{_QUOTED}|(?<=[\s=<>,\[(])-?[0-9]+\.[0-9]+|(?P<dots>\.\.?)(?P<name>[\w@#$:-]+|(?=\[))"
)


class _ObjectFilter(Filter):
    """On an object, Jayway's filter tests the object itself, and not each of its members."""

    def resolve(self, node: jsonpath.JSONPathMatch) -> Iterable[jsonpath.JSONPathMatch]:
        is_object = isinstance(node.obj, Mapping)
        return super().resolve(node.new_child([node.obj], 0) if is_object else node)


class Found(NamedTuple):
    value: Any
    is_result_set: bool  # the path may match many, so `value` lists them


def compile_json_path(source: str) -> Callable[[str], str | None]:
    """The function finds the value in JSON text, and raises ValueError if that is broken."""
    find = _compile(source)
    return lambda text: _as_text(find(text).value)


def template_function(source: str, text: str, wants_array: str = "false") -> str:
    found = _compile(source)(text)
    if not found.is_result_set:
        return _as_text(found.value) or ""
    matches = found.value or []
    return _as_text(matches if wants_array.lower() == "true" else next(iter(matches), None)) or ""


def _as_text(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def _compile(source: str) -> Callable[[str], Found]:
    if len(source) > patterns.MAX_LENGTH:
        raise ValueError("A JSONPath may not be this long.")
    ending = re.search(rf"\.({'|'.join(FUNCTIONS)})\(\)$", source)
    path = _parse(source[: ending.start()] if ending else source.removesuffix("."))
    is_single = isinstance(path, jsonpath.JSONPath) and path.singular_query()

    def find(text: str) -> Found:
        try:
            content = strict_json.load(text)
            matches = path.findall(content) if isinstance(content, dict | list) else []
            found = matches[0] if matches and is_single else matches or None
            if ending and found is not None:
                return Found(FUNCTIONS[ending[1]](found), False)
        except (InvalidInput, jsonpath.JSONPathError, *_MISFITS):
            raise ValueError("The JSON is broken, or does not fit the path.") from None
        return Found(found, not is_single)

    return find


def _parse(source: str) -> Any:
    tests: list[tuple[str, object]] = []

    def as_call(match: re.Match[str]) -> str:
        if match["matches"]:
            flags = f"(?{match['flags']})" if match["flags"] else ""
            tests.append(("=~", patterns.regex(flags + match["regex"])))
        elif match["word"]:
            tests.append((match["word"], json.loads(re.sub(_QUOTED, _requoted, match["right"]))))
        return f"holds({match['left']}, {len(tests) - 1}) == true" if match["left"] else match[0]

    def holds(left: object, number: int) -> bool:
        word, right = tests[number]
        with suppress(TypeError):
            return bool(OPERATORS[word](left, right))
        return False

    environment = jsonpath.JSONPathEnvironment()
    environment.function_extensions = {"length": environment.function_extensions["length"]}
    environment.function_extensions["holds"] = holds
    try:
        source = _COMPARISON.sub(as_call, source)
        source = re.sub(r"(@[\w.]*?)\.(?:length|size)\(\)", r"length(\1)", source)
        if "=~" in re.sub(_QUOTED, "", source):
            raise ValueError("Write a regular expression as @.name =~ /pattern/.")
        path = environment.compile(_DOTTED.sub(_bracketed, source))
    except (jsonpath.JSONPathError, json.JSONDecodeError, RecursionError):
        raise ValueError("This is not a JSONPath.") from None
    for segment in getattr(path, "segments", ()):
        if isinstance(segment, JSONPathChildSegment):
            segment.selectors = tuple(
                _ObjectFilter(env=environment, token=each.token, expression=each.expression)
                if isinstance(each, Filter)
                else each
                for each in segment.selectors
            )
    return path


def _bracketed(match: re.Match[str]) -> str:
    """Jayway takes any name after a dot, such as the @id and #text that XMLToJSON writes."""
    if not match["dots"] or re.fullmatch(r"[^\W\d][\w-]*", match["name"]):
        return match[0]
    descent = ".." if match["dots"] == ".." else ""
    return f"{descent}['{match['name']}']" if match["name"] else descent


def _requoted(text: re.Match[str]) -> str:
    return json.dumps(re.sub(r"\\(.)", r"\1", text[0][1:-1]))
