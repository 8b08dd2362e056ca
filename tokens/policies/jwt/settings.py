"""Elements of the JWT policies, and their faults."""

import json
import re
from typing import Any

from tokens.errors import InvalidInput
from tokens.lib import strict_json
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.templates import Template, Unresolved, compile_template
from tokens.policies.values import ScriptObject, Setting, as_text

SECONDS_IN = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
TYPES: dict[str, Any] = {"string": str, "number": int | float, "boolean": bool, "map": dict}
REGISTERED = {
    "AdditionalClaims": {"kid", "iss", "sub", "aud", "iat", "exp", "nbf", "jti"},
    "AdditionalHeaders": {"alg"},
}


def fault(name: str, text: str) -> Fault:
    return Fault(401, f"steps.jwt.{name}", text)


def seconds_in(text: str) -> float:
    """A number alone is milliseconds."""
    if not (match := re.fullmatch(r"(-?[0-9]{1,13})\s*(ms|[smhdw])?", text.strip().lower())):
        raise ValueError("A time span is a number and one of ms, s, m, h, d and w.")
    return int(match[1]) * SECONDS_IN[match[2] or "ms"]


def span(element: Element) -> Setting:
    if element.text:
        element.compile(seconds_in)
    return Setting.of(element)


def words(text: str) -> list[str]:
    return [word for each in text.split(",") if (word := each.strip())]


def refuse_encryption(policy: Element) -> None:
    if policy.find("Algorithms") or policy.child("Type").text not in {"", "Signed"}:
        raise policy.error("Encrypted JWTs are not supported.")


class Reader:
    """Resolves a policy's settings for one request."""

    def __init__(self, context: Context, ignore_unresolved: bool) -> None:
        self.context, self.ignore_unresolved = context, ignore_unresolved

    def text(self, setting: Setting) -> str:
        if isinstance(held := self.context.get(setting.variable), ScriptObject):
            return held.json
        try:
            return setting.require(self.context.get)
        except LookupError:
            if self.ignore_unresolved:
                return ""
            text = f"Failed to resolve variable {setting.variable}"
            raise fault("FailedToResolveVariable", text) from None

    def render(self, template: Template) -> str:
        try:
            return template.render(self.context.get, self.ignore_unresolved)
        except Unresolved as missing:
            raise fault(
                "FailedToResolveVariable", f"Failed to resolve variable {missing}"
            ) from None

    def items(self, setting: Setting) -> list[str]:
        """From a list that a step has set, or from text with commas."""
        held = self.context.get(setting.variable)
        held = json.loads(held.json) if isinstance(held, ScriptObject) else held
        if isinstance(held, list):
            return [text for each in held if (text := as_text(each))]
        return words(self.text(setting))

    def seconds(self, setting: Setting) -> float | None:
        try:
            return seconds_in(text) if (text := self.text(setting)) else None
        except ValueError as error:
            raise fault("InvalidClaim", str(error)) from None


class Members:
    """<AdditionalClaims> or <AdditionalHeaders>."""

    def __init__(self, element: Element) -> None:
        self.as_json, self.each = Setting(element.get("ref")), []
        self.templates: dict[str, Template] = {}
        for claim in element.all("Claim"):
            name, kind = claim.required_attribute("name"), claim.get("type", "string")
            noun = element.tag.removesuffix("s")
            if name in REGISTERED[element.tag]:
                raise claim.error(f"InvalidNameFor{noun}: {name} has an element of its own.")
            if kind not in TYPES:
                raise claim.error(f"InvalidTypeFor{noun}: it is one of {', '.join(TYPES)}.")
            self.each.append((name, Setting.of(claim), kind, claim.switch("array")))
            if kind == "map":  # of the four types, only its text is a template
                self.templates[name] = claim.compile(compile_template)

    def resolve(self, reader: Reader) -> dict[str, object]:
        try:
            whole = reader.text(self.as_json)
            members: dict[str, object] = strict_json.load_object(whole) if whole else {}
            for name, setting, kind, is_array in self.each:
                text = reader.text(setting)
                if name in self.templates and text == setting.fallback:
                    text = reader.render(self.templates[name])
                members[name] = _array(text, kind) if is_array else _typed(text, kind)
        except (InvalidInput, ValueError):
            raise fault(
                "InvalidJsonFormat", "A claim is not of the type that it should be"
            ) from None
        return members


def _array(text: str, kind: str) -> list[object]:
    if kind != "string":
        return list(strict_json.load(text if text.lstrip().startswith("[") else f"[{text}]"))
    return list(strict_json.load(text) if text.startswith('["') else words(text.strip("[]")))


def _typed(text: str, kind: str) -> object:
    value = (
        text if kind == "string" else strict_json.load(text.lower() if kind == "boolean" else text)
    )
    if not isinstance(value, TYPES[kind]):
        raise ValueError(kind)
    return value
