"""A request or a response, and the flow variables that reach into it."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from http import HTTPStatus
from urllib.parse import parse_qsl, urlencode

from tokens.errors import InvalidInput

FORM = "application/x-www-form-urlencoded"


class Fields:
    """Headers or parameters: in order, and a name may repeat."""

    def __init__(
        self, pairs: Iterable[tuple[str, str]] = (), *, fold: Callable[[str], str] = str
    ) -> None:
        """Two names are the same if `fold` makes them so."""
        self.pairs = list(pairs)
        self._fold = fold
        self.as_sent = ""

    @property
    def encoded(self) -> str:
        """As the caller wrote them, while no step has changed them: a signature may cover that."""
        is_unchanged = parse_qsl(self.as_sent, keep_blank_values=True) == self.pairs
        return self.as_sent if is_unchanged else urlencode(self.pairs)

    def values(self, name: str) -> list[str]:
        return [value for key, value in self.pairs if self._fold(key) == self._fold(name)]

    def first(self, name: str) -> str:
        return next(iter(self.values(name)), "")

    def items(self, name: str, kind: str) -> list[str]:
        """Its values as Apigee counts them, which splits every header at its commas."""
        values = self.values(name)
        return (
            [v.strip() for each in values for v in each.split(",")] if kind == "header" else values
        )

    def indexed(self, name: str) -> tuple[str, int | None]:
        """`a.2` names the second value of `a`, unless a field has that very name."""
        match = None if self.values(name) else re.fullmatch(r"(.+)\.([1-9][0-9]{0,3})", name)
        return (match[1], int(match[2])) if match else (name, None)

    def names(self) -> list[str]:
        return list(dict.fromkeys(key for key, _ in self.pairs))

    def remove(self, name: str) -> None:
        self.pairs = [pair for pair in self.pairs if self._fold(pair[0]) != self._fold(name)]

    def set(self, name: str, *values: str) -> None:
        self.remove(name)
        self.pairs += [(name, value) for value in values]


def parse_fields(encoded: str) -> Fields:
    fields = Fields(parse_qsl(encoded, keep_blank_values=True))
    fields.as_sent = encoded
    return fields


@dataclass
class Message:
    is_request: bool = False
    verb: str = "GET"
    path: str = ""
    query: Fields = field(default_factory=Fields)
    headers: Fields = field(default_factory=lambda: Fields(fold=str.lower))
    content: str = ""
    status: int = 200
    reason: str | None = None

    @classmethod
    def of_json(cls, status: int, body: object) -> "Message":
        message = cls(status=status, content=json.dumps(body, separators=(",", ":")))
        message.headers.set("Content-Type", "application/json")
        return message

    @classmethod
    def of_text(cls, content: str, media_type: str) -> "Message":
        message = cls(content=content)
        message.headers.set("Content-Type", media_type)
        return message

    @property
    def media_type(self) -> str:
        return self.headers.first("Content-Type").partition(";")[0].strip().lower()

    def has(self, syntax: str) -> bool:
        """Whether its content type is one of json, or of xml."""
        return self.media_type.endswith((f"/{syntax}", f"+{syntax}"))

    def fields(self, kind: str) -> Fields:
        """`kind` is header, queryparam or formparam. Changes to a form need `store`."""
        if kind == "formparam":
            return parse_fields(self.content) if self.media_type == FORM else Fields()
        return self.headers if kind == "header" else self.query

    def store(self, kind: str, fields: Fields) -> None:
        if kind == "formparam" and (fields.pairs or self.media_type == FORM):
            self.content = urlencode(fields.pairs)
            self.headers.set("Content-Type", FORM)

    def get(self, name: str) -> object:
        if match := re.fullmatch(r"(header|queryparam|formparam)(?:\.(.+)|s\.(.+))", name):
            fields = self.fields(match[1])
            if match[2]:
                return _field_variable(fields, match[2], kind=match[1])
            names = fields.names()
            return {"count": len(names), "names": names, "names.string": ",".join(names)}.get(
                match[3]
            )
        if not self.is_request:
            phrase = self.reason or _phrase(self.status)
            return {
                "content": self.content,
                "status.code": self.status,
                "reason.phrase": phrase,
            }.get(name)
        query = self.query.encoded
        return {
            "content": self.content,
            "formstring": self.content if self.media_type == FORM else None,
            "verb": self.verb,
            "path": self.path,
            "querystring": query,
            "uri": f"{self.path}?{query}" if query else self.path,
            "version": "1.1",
        }.get(name)

    def set(self, name: str, value: str) -> bool:
        """False if the name is not part of a message. It raises ValueError for a bad status."""
        kind, _, key = name.partition(".")
        if kind in {"header", "queryparam", "formparam"} and key:
            fields = self.fields(kind)
            fields.set(key, value)
            self.store(kind, fields)
        elif name == "status.code":
            self.status = parse_status(value)
        elif name in {"content", "verb", "path", "reason.phrase"}:
            setattr(self, kind, value)
        else:
            return False
        return True

    def __str__(self) -> str:
        return self.content


def request_from_text(method: str, path: str, headers: str, body: str) -> Message:
    """A request as a person writes one down."""
    path, _, query = path.partition("?")
    request = Message(True, method.upper(), path, parse_fields(query), content=body)
    for line in filter(str.strip, headers.splitlines()):
        name, colon, value = line.partition(":")
        if not colon:
            raise InvalidInput("invalid", "Each line is Name: value.", field="headers")
        request.headers.pairs.append((name.strip(), value.strip()))
    if body and not request.media_type:
        request.headers.set("Content-Type", FORM)
    return request


def parse_status(text: str) -> int:
    if not re.fullmatch(r"[2-5][0-9][0-9]", text.strip()):
        raise ValueError("A status code is a number from 200 to 599.")
    return int(text)


def _phrase(status: int) -> str:
    return next((known.phrase for known in HTTPStatus if known == status), "")


def _field_variable(fields: Fields, name: str, *, kind: str) -> object:
    part = "1"
    match = re.fullmatch(r"(.+?)\.(values(?:\.count|\.string)?|[0-9]{1,4})", name)
    if match and not fields.values(name):
        name, part = match[1], match[2]
    values = fields.items(name, kind)
    if part.isdigit():
        return values[int(part) - 1] if 0 < int(part) <= len(values) else None
    if part == "values.count":
        return len(values)
    return (values if part == "values" else ",".join(fields.values(name))) if values else None
