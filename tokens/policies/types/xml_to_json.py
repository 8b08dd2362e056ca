import json
import re
from typing import Any

from lxml import etree

from tokens.policies import xml_documents
from tokens.policies.context import Context
from tokens.policies.conversion import Conversion
from tokens.policies.elements import Element
from tokens.policies.policy import Policy

DEFAULTS = {
    **dict.fromkeys(["RecognizeNumber", "RecognizeBoolean", "RecognizeNull"], "false"),
    **dict.fromkeys(["NamespaceBlockName", "DefaultNamespaceNodeName", "NamespaceSeparator"], ""),
    **dict.fromkeys(["AttributeBlockName", "AttributePrefix", "OutputPrefix", "OutputSuffix"], ""),
    "NullValue": "NULL",
    "TextAlwaysAsProperty": "false",
    "TextNodeName": "TEXT",
    "StripLevels": "0",
}
FORMATS = {
    "xml.com": {"RecognizeNull": "true", "TextNodeName": "#text", "AttributePrefix": "@"},
    "yahoo": {"RecognizeNumber": "true", "TextNodeName": "content"},
    "google": {"TextNodeName": "$t", "NamespaceSeparator": "$", "TextAlwaysAsProperty": "true"},
    "badgerFish": {
        "TextNodeName": "$",
        "TextAlwaysAsProperty": "true",
        "AttributePrefix": "@",
        "NamespaceSeparator": ":",
        "NamespaceBlockName": "@xmlns",
        "DefaultNamespaceNodeName": "$",
    },
}
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]{1,17})?")


class XMLToJSON(Policy):
    fault_prefixes = ("xmltojson",)
    guards = False

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.conversion = Conversion(element, "xml", "application/json;charset=UTF-8")
        given, named = element.child("Options"), element.child("Format")
        self.options = DEFAULTS | (FORMATS[named.choice(FORMATS)] if named.text else {})
        self.options |= {name: text for name in DEFAULTS if (text := given.child(name).text)}
        if not re.fullmatch(r"[0-9]{1,3}", self.options["StripLevels"]):
            raise given.error("<StripLevels> is a number.")
        paths = given.entries("TreatAsArray", "Path")
        self.arrays = {each.text.strip("/"): each.switch("unwrap") for each in paths}

    def run(self, context: Context) -> None:
        self.conversion.run(context, self._convert)

    def _convert(self, text: str) -> str:
        result: Any = self._members([xml_documents.parse(text)], "")
        for _ in range(int(self.options["StripLevels"])):
            if isinstance(result, dict) and len(result) == 1:
                [result] = result.values()
        written = json.dumps(result, separators=(",", ":"), ensure_ascii=False)
        return self.options["OutputPrefix"] + written + self.options["OutputSuffix"]

    def _members(self, elements: list[Any], parent: str) -> Any:
        groups: dict[str, list[object]] = {}
        paths = {}
        for element in elements:
            local, separator = etree.QName(element).localname, self.options["NamespaceSeparator"]
            name = element.prefix + separator + local if element.prefix and separator else local
            paths[name] = f"{parent}/{local}".removeprefix("/")
            groups.setdefault(name, []).append(self._value(element, paths[name]))
        if len(groups) == 1 and any(map(self.arrays.get, paths.values())):
            return next(iter(groups.values()))
        return {
            name: values if len(values) > 1 or paths[name] in self.arrays else values[0]
            for name, values in groups.items()
        }

    def _value(self, element: Any, path: str) -> object:
        children = self._members(list(element), path)
        if isinstance(children, list):
            return children
        members = self._attributes(element) | children
        text = "".join([element.text or "", *(each.tail or "" for each in element)]).strip()
        if text and (members or self._is_on("TextAlwaysAsProperty")):
            return members | {self.options["TextNodeName"]: self._scalar(text)}
        if text or members or not self._is_on("RecognizeNull"):
            return self._scalar(text) if text else members
        return None if self.options["NullValue"] == "NULL" else self.options["NullValue"]

    def _attributes(self, element: Any) -> dict[str, object]:
        prefix, block = self.options["AttributePrefix"], self.options["AttributeBlockName"]
        named = {prefix + etree.QName(k).localname: self._scalar(v) for k, v in element.items()}
        members: dict[str, object] = {block: named} if block and named else named
        inherited = {} if element.getparent() is None else element.getparent().nsmap
        default = self.options["DefaultNamespaceNodeName"]
        declared = {k or default: v for k, v in element.nsmap.items() if inherited.get(k) != v}
        if declared and self.options["NamespaceBlockName"]:
            return {self.options["NamespaceBlockName"]: declared} | members
        return members

    def _scalar(self, text: str) -> object:
        is_number = self._is_on("RecognizeNumber") and _NUMBER.fullmatch(text)
        is_boolean = self._is_on("RecognizeBoolean") and text in {"true", "false"}
        return json.loads(text) if is_number or is_boolean else text

    def _is_on(self, option: str) -> bool:
        return self.options[option].lower() == "true"
