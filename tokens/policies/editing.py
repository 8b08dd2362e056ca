"""Set, Add, Remove, Copy and AssignVariable, which AssignMessage and RaiseFault share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.messages import Message, parse_status
from tokens.policies.templates import Template, Unresolved, compile_template

GROUPS = {"Headers": "header", "QueryParams": "queryparam", "FormParams": "formparam"}
PARTS = {
    "Payload": "content",
    "ContentType": "header.Content-Type",
    "StatusCode": "status.code",
    "ReasonPhrase": "reason.phrase",
    "Verb": "verb",
    "Path": "path",
    "Version": "version",
}

Edit = Callable[[Context, Message], object]


@dataclass
class Editor:
    """Compiles an element's edits, and applies them in the order in which they are written."""

    fault_prefix: str
    ignore_unresolved: bool

    def compile(self, parent: Element) -> Edit:
        compilers = {
            "Set": self._set,
            "Add": self._add,
            "Remove": self._remove,
            "Copy": self._copy,
            "AssignVariable": self._assign,
        }
        edits = [edit for each in parent.all(*compilers) for edit in compilers[each.tag](each)]

        def apply(context: Context, message: Message) -> None:
            try:
                for edit in edits:
                    edit(context, message)
            except Unresolved as missing:
                code = f"{self.fault_prefix}UnresolvedVariable"
                raise Fault(500, code, f"Unresolved variable : {missing}") from None
            except ValueError as error:
                raise Fault(500, f"{self.fault_prefix}SetVariableFailed", str(error)) from None

        return apply

    def _render(self, template: Template, context: Context) -> str:
        return template.render(context.get, self.ignore_unresolved)

    def _set(self, element: Element) -> list[Edit]:
        def set_part(part: str, template: Template, context: Context, message: Message) -> None:
            message.set(part, self._render(template, context))

        edits = self._add(element, replacing=True)
        for child in element.all(*PARTS):
            if child.tag == "Payload":
                edits.append(partial(set_part, "content", _payload(child)))
                if media_type := child.get("contentType"):
                    template = child.compile(compile_template, media_type)
                    edits.append(partial(set_part, "header.Content-Type", template))
            elif child.text:
                if child.tag == "StatusCode" and "{" not in child.text:
                    child.compile(parse_status)
                edits.append(partial(set_part, PARTS[child.tag], child.compile(compile_template)))
        return edits

    def _add(self, element: Element, *, replacing: bool = False) -> list[Edit]:
        def add(kind: str, name: Template, value: Template, context: Context, to: Message) -> None:
            fields, key = to.fields(kind), self._render(name, context)
            kept = [] if replacing else fields.values(key)
            fields.set(key, *kept, self._render(value, context))
            to.store(kind, fields)

        return [
            partial(
                add,
                GROUPS[group.tag],
                entry.compile(compile_template, entry.required_attribute("name")),
                entry.compile(compile_template),
            )
            for group in element.all(*GROUPS)
            for entry in group.all(group.tag.removesuffix("s"))
        ]

    def _remove(self, element: Element) -> list[Edit]:
        chosen, parts = _chosen(element, ["Payload"])

        def remove(context: Context, message: Message) -> None:
            for kind, names in chosen.items():
                fields = message.fields(kind)
                for name in names or fields.names():
                    whole, index = fields.indexed(name)
                    kept = fields.items(whole, kind) if index else []
                    fields.set(whole, *(v for at, v in enumerate(kept, 1) if at != index))
                message.store(kind, fields)
            if parts:
                message.content = ""

        return [remove]

    def _copy(self, element: Element) -> list[Edit]:
        origin = element.get("source") or "message"
        chosen, parts = _chosen(element, list(PARTS))

        def copy(context: Context, message: Message) -> None:
            if (source := context.message(origin)) is None:
                code = f"{self.fault_prefix}VariableOfNonMsgType"
                raise Fault(500, code, f"{origin} is not a message")
            for part in [*parts, *(["header.Content-Type"] if "content" in parts else [])]:
                if (value := source.get(part)) is not None:
                    message.set(part, str(value))
            for kind, names in chosen.items():
                theirs, fields = source.fields(kind), message.fields(kind)
                for name, index in map(theirs.indexed, names or theirs.names()):
                    values = (
                        theirs.items(name, kind)[index - 1 : index]
                        if index
                        else theirs.values(name)
                    )
                    if values:
                        fields.set(name, *values)
                message.store(kind, fields)

        return [copy]

    def _assign(self, element: Element) -> list[Edit]:
        name, ref = element.required("Name").text, element.child("Ref").text
        if not name:
            raise element.error("<AssignVariable> needs a <Name> that is not empty.")
        if (resource := element.child("ResourceURL")).text:
            raise resource.error("<ResourceURL> is not supported here. Use a <Template>.")
        property_name = element.child("PropertySetRef").compile(compile_template)
        literal = value.text if (value := element.find("Value")) else None
        source = element.child("Template")
        template, template_ref = source.compile(compile_template), source.get("ref")

        def assign(context: Context, message: Message) -> None:
            if template_ref and (text := context.text(template_ref)):
                found: object = self._render(compile_template(text), context)
            elif source.text:
                found = self._render(template, context)
            elif named := self._render(property_name, context):
                found = context.get(f"propertyset.{named}")
            else:
                found = context.get(ref) if ref else None
            if (found := literal if found is None else found) is not None:
                context.set(name, found)

        return [assign]


def _payload(element: Element) -> Template:
    """XML inside it is the payload itself."""
    prefix, suffix = element.get("variablePrefix") or "{", element.get("variableSuffix") or "}"
    element.ignore(*(child.tag for child in element.children))
    plain, markup = element.text, element.markup.strip()
    return element.compile(lambda text: compile_template(text, prefix, suffix), markup or plain)


def _chosen(element: Element, part_tags: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    """The fields and parts that Remove or Copy names. Naming none means all of them."""
    if not element.children:
        return {kind: [] for kind in GROUPS.values()}, [PARTS[tag] for tag in part_tags]
    fields = {}
    for group in element.all(*GROUPS):
        entries = group.all(group.tag.removesuffix("s"))
        fields[GROUPS[group.tag]] = [entry.required_attribute("name") for entry in entries]
        group.ignore(group.tag.removesuffix("s"))  # editors leave a value in them
    return fields, [PARTS[tag] for tag in part_tags if element.flag(tag)]
