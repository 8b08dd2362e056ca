import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.db.models import Model

from tokens import validation
from tokens.models import App, Developer, Key, Product
from tokens.policies import facts, profiles, xml_documents
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.messages import Message
from tokens.policies.policy import Policy
from tokens.policies.values import Setting


class EntityType(NamedTuple):
    tag: str
    model: type[Model]
    describe: Callable[[Any, Context], profiles.Profile]
    lookups: dict[str, str]  # by the type of identifier, the usual one first


def _by_app(path: str) -> dict[str, str]:
    return {
        "appid": f"{path}public_id",
        "appname": f"{path}name",
        "developeremail": f"{path}developer__email__iexact",
        "developerid": f"{path}developer__public_id",
    }


_BY_DEVELOPER = {"developeremail": "email__iexact", "developerid": "public_id"}
_BY_PRODUCT = {"apiproductname": "name", "consumerkey": "bindings__key__client_id"}
TYPES = {
    "app": EntityType(
        "App", App, profiles.of_app, _by_app("") | {"consumerkey": "keys__client_id"}
    ),
    "consumerkey": EntityType("Credential", Key, profiles.of_key, {"consumerkey": "client_id"}),
    "developer": EntityType(
        "Developer",
        Developer,
        profiles.of_developer,
        _BY_DEVELOPER | {"appid": "apps__public_id", "consumerkey": "apps__keys__client_id"},
    ),
    "apiproduct": EntityType(
        "ApiProduct", Product, profiles.of_product, _BY_PRODUCT | _by_app("bindings__key__app__")
    ),
}


class AccessEntity(Policy):
    """An entity that does not exist is no fault. Its variable stays unset."""

    fault_prefixes = ()

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        named = element.required("EntityType")
        if (kind := named.get("value").lower()) not in TYPES:
            raise named.error(f"The entity type must be one of {', '.join(TYPES)}.")
        self.type, self.resource = TYPES[kind], Setting()
        self.identifiers: dict[str, Setting] = {}
        secondary = (each for each in element.all("SecondaryIdentifier") if Setting.of(each))
        for each in [element.required("EntityIdentifier"), *secondary]:
            by = each.get("type").lower() or next(iter(self.type.lookups))
            if by == "apiresource" and kind == "apiproduct" and self.identifiers:
                self.resource = Setting.of(each)
            elif by in self.type.lookups:
                self.identifiers[self.type.lookups[by]] = Setting.of(each)
            else:
                raise each.error(f"Its type must be one of {', '.join(self.type.lookups)}.")
        layout = element.child("OutputFormat")
        self.gives_json = bool(layout.text) and layout.choice(["XML", "JSON"]) == "JSON"

    def run(self, context: Context) -> None:
        if (record := self._find(context)) is None:
            return
        profile = self.type.describe(record, context)
        root = profiles.as_xml(self.type.tag, profile)
        context.variables[f"AccessEntity.{self.name}"] = (
            Message.of_text(json.dumps(profile), "application/json")
            if self.gives_json
            else Message.of_text(xml_documents.write(root), "application/xml")
        )
        context.update(f"AccessEntity.ChildNodes.{self.name}.", dict(_nodes(root, root.tag)))

    def _find(self, context: Context) -> Any:
        wanted = {name: each.resolve(context.get) for name, each in self.identifiers.items()}
        if not all(value and validation.is_storable(value) for value in wanted.values()):
            return None
        found: Any = self.type.model._default_manager.filter(**wanted).order_by("pk")
        if not self.resource:
            return found.first()
        path = self.resource.resolve(context.get)
        offers = ((each, each.apigee_fields.get("apiResources") or ["/"]) for each in found)
        return next((each for each, paths in offers if facts.covers(paths, path)), None)


def _nodes(element: Any, path: str) -> Iterator[tuple[str, str]]:
    """A leaf gives its text, and a branch its XML. Of several with one name, the first counts."""
    for child in reversed(element):
        name = f"{path}.{child.tag}"
        yield name, xml_documents.write(child) if len(child) else child.text or ""
        yield from _nodes(child, name)
