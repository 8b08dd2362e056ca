import re
from collections.abc import Callable
from functools import partial

from tokens.policies import patterns, xml_documents
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.json_paths import compile_json_path
from tokens.policies.messages import Message
from tokens.policies.policy import Policy
from tokens.policies.templates import Unresolved, compile_template
from tokens.policies.values import as_text

PREFIX = "steps.extractvariables."
FIELDS = {"QueryParam": "queryparam", "Header": "header", "FormParam": "formparam"}
CASTS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(["string", "nodeset", "float", "double"], str),
    **dict.fromkeys(["integer", "long"], int),
    "boolean": lambda text: text.lower() == "true",
}

Extractor = Callable[[Context, object], dict[str, object]]


class ExtractVariables(Policy):
    fault_prefixes = ("extractvariables",)
    guards = False

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        source = element.child("Source")
        self.source, self.clears_payload = source.text or "message", source.switch("clearPayload")
        self.prefix = f"{prefix}." if (prefix := element.child("VariablePrefix").text) else ""
        self.ignore_unresolved = element.flag("IgnoreUnresolvedVariables")
        self.extractors = [_by_pattern(e) for e in element.all("URIPath", "Variable", *FIELDS)]
        self.extractors += map(_by_json_path, _variables(element.child("JSONPayload"), "JSONPath"))
        for xml in element.all("XMLPayload"):
            xml.switch("stopPayloadProcessing")
            declared = xml.entries("Namespaces", "Namespace")
            namespaces = {each.get("prefix"): each.text for each in declared if each.get("prefix")}
            self.extractors += (_by_xpath(each, namespaces) for each in _variables(xml, "XPath"))
        if not self.extractors:
            raise element.error("NothingToExtract: it names nothing to extract.")

    def run(self, context: Context) -> None:
        source = context.get(self.source)
        if source is None and not self.ignore_unresolved:
            text = f"{self.source} message is not available for ExtractVariable: {self.name}"
            raise Fault(500, f"{PREFIX}SourceMessageNotAvailable", text)
        try:
            for extract in self.extractors:
                for name, value in extract(context, source).items():
                    context.set(self.prefix + name, value)
        except ValueError:
            text = f"Failed to execute the ExtractVariables: {self.name}"
            raise Fault(500, f"{PREFIX}ExecutionFailed", text) from None
        if self.clears_payload and isinstance(source, Message):
            source.content = ""


def _variables(payload: Element, path_tag: str) -> list[Element]:
    """Less the placeholder that Apigee's editor puts in a new policy, which matches nothing."""
    variables = []
    for variable in payload.all("Variable"):
        if variable.child(path_tag).text == "{example}":
            variable.ignore_content()
        else:
            variables.append(variable)
    return variables


def _by_pattern(element: Element) -> Extractor:
    is_path = element.tag == "URIPath"
    name = element.get("name") if is_path else element.required_attribute("name")
    given = element.all("Pattern")
    if is_path:  # of several that match, Apigee takes the longest
        given.sort(key=lambda pattern: pattern.text.count("/"), reverse=True)
    compiled = [
        each.compile(
            partial(patterns.capturing, is_path=is_path, ignore_case=each.switch("ignoreCase"))
        )
        for each in given
    ]

    def extract(context: Context, source: object) -> dict[str, object]:
        if element.tag in FIELDS:
            part = f"{FIELDS[element.tag]}.{name}"
            value = source.get(part) if isinstance(source, Message) else None
        else:
            value = context.get("proxy.pathsuffix" if is_path else name)
        for pattern, names in compiled if value is not None else []:
            if match := pattern.fullmatch(as_text(value)):
                return dict(zip(names, match.groups(), strict=True))
        return {}

    return extract


def _typed(element: Element) -> tuple[str, str]:
    """A variable's name and type."""
    if (kind := element.get("type", "string").lower()) not in CASTS:
        raise element.error(f"A variable's type is one of {', '.join(CASTS)}.")
    return element.required_attribute("name"), kind


def _payload(source: object, syntax: str) -> str:
    """A message is read only if its content type says that it has this syntax."""
    return as_text(source).strip() if not isinstance(source, Message) or source.has(syntax) else ""


def _by_json_path(element: Element) -> Extractor:
    (name, kind), path = _typed(element), element.required("JSONPath")
    template = path.compile(compile_template)
    # With a sample for each variable, so that a mistake is found now, and not by a client.
    path.compile(compile_json_path, template.render(lambda variable: "1", True))

    def extract(context: Context, source: object) -> dict[str, object]:
        def escaped(variable: str) -> str | None:
            """A value stays within its quotes, whatever the caller has put in it."""
            value = context.get(variable)
            is_whole_path = path.text == f"{{{variable}}}"
            if value is None or is_whole_path:
                return None if value is None else as_text(value)
            return re.sub(r"[^\w.\-]", _as_escapes, as_text(value))

        try:
            find = compile_json_path(template.render(escaped, False))
        except Unresolved:
            return {}
        found = find(text) if (text := _payload(source, "json")) else None
        return {} if found is None else {name: CASTS[kind](found)}

    return extract


def _as_escapes(odd: re.Match[str]) -> str:
    """An emoji takes two."""
    return "\\u" + odd[0].encode("utf-16-be", "surrogatepass").hex(" ", 2).replace(" ", "\\u")


def _by_xpath(element: Element, namespaces: dict[str, str]) -> Extractor:
    name, kind = _typed(element)
    find = element.required("XPath").compile(
        partial(xml_documents.compile_xpath, namespaces=namespaces, kind=kind)
    )

    def extract(context: Context, source: object) -> dict[str, object]:
        found = find(xml_documents.parse(text)) if (text := _payload(source, "xml")) else None
        return {} if found is None else {name: CASTS[kind](found)}

    return extract
