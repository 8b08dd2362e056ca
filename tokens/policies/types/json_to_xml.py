import re
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from tokens.lib import strict_json
from tokens.policies.context import Context
from tokens.policies.conversion import Conversion
from tokens.policies.elements import Element
from tokens.policies.policy import Policy
from tokens.policies.values import as_text

DEFAULTS = {
    "NullValue": "NULL",
    "NamespaceBlockName": "#namespaces",
    "DefaultNamespaceNodeName": "$default",
    "NamespaceSeparator": ":",
    "TextNodeName": "#text",
    "AttributeBlockName": "#attrs",
    "AttributePrefix": "@",
    "InvalidCharsReplacement": "_",
    "ObjectRootElementName": "Root",
    "ArrayRootElementName": "Array",
    "ArrayItemElementName": "Item",
}


class JSONToXML(Policy):
    fault_prefixes = ("jsontoxml",)
    guards = False

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.conversion = Conversion(element, "json", "text/xml;charset=UTF-8")
        given = element.child("Options")
        self.options = {name: given.child(name).text or text for name, text in DEFAULTS.items()}
        self.declares = not given.flag("OmitXmlDeclaration")
        given.flag("Indent")

    def run(self, context: Context) -> None:
        self.conversion.run(context, self._convert)

    def _convert(self, text: str) -> str:
        content, name = strict_json.load(text), self.options["ObjectRootElementName"]
        if isinstance(content, list):
            name = self.options["ArrayRootElementName"]
        elif isinstance(content, dict) and len(content) == 1:
            [(only, value)] = content.items()
            if not isinstance(value, list):
                name, content = only, value
        declaration = '<?xml version="1.0" encoding="UTF-8"?>' if self.declares else ""
        return declaration + self._element(name, content)

    def _element(self, name: str, value: Any) -> str:
        if isinstance(value, list):
            value = {self.options["ArrayItemElementName"]: value}
        elif not isinstance(value, dict):
            value = {self.options["TextNodeName"]: value}
        attributes, content = dict[str, object](), ""
        for key, each in value.items():
            if (found := self._attributes(key, each)) is not None:
                attributes |= found
            elif key == self.options["TextNodeName"]:
                content += "" if each == self.options["NullValue"] else escape(as_text(each))
            else:
                items = each if isinstance(each, list) else [each]
                content += "".join(self._element(key, item) for item in items)
        tag = self._name(name)
        written = "".join(f" {k}={quoteattr(as_text(v))}" for k, v in attributes.items())
        return f"<{tag}{written}>{content}</{tag}>"

    def _attributes(self, key: str, value: Any) -> dict[str, object] | None:
        """None if this member is no attribute, and no block of them."""
        if key == self.options["NamespaceBlockName"] and isinstance(value, dict):
            default = self.options["DefaultNamespaceNodeName"]
            return {
                "xmlns" if k == default else f"xmlns:{self._name(k)}": v for k, v in value.items()
            }
        if key == self.options["AttributeBlockName"] and isinstance(value, dict):
            return {self._name(k): v for k, v in value.items()}
        prefix = self.options["AttributePrefix"]
        return {self._name(key.removeprefix(prefix)): value} if key.startswith(prefix) else None

    def _name(self, name: str) -> str:
        name = name.replace(self.options["NamespaceSeparator"], ":", 1)
        replacement = self.options["InvalidCharsReplacement"]
        return re.sub(r"^(?![^\W\d])[\w.-]?|[^\w.:-]", lambda odd: replacement, name)
