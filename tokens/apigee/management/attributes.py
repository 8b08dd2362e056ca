"""The custom attributes of a developer, an app or a product."""

from collections.abc import Callable
from typing import Any

from django.db import transaction

from tokens.actions import records
from tokens.actions.directory.apps import update_app
from tokens.actions.directory.developers import update_developer
from tokens.actions.directory.products import update_product
from tokens.apigee.management import apps, shapes
from tokens.apigee.management.dispatch import Call
from tokens.errors import NotFound
from tokens.models import App, Developer, Product
from tokens.queries import directory

UPDATES: dict[type, Callable[..., Any]] = {
    App: update_app,
    Developer: update_developer,
    Product: update_product,
}


def index(call: Call, **path: str) -> object:
    return shapes.in_dialect(call, {"attribute": shapes.attributes(_owner(**path).attributes)})


def replace(call: Call, **path: str) -> object:
    owner = _owner(**path)
    if call.body.given and "attribute" not in call.body:
        call.require("attribute")  # with "attributes" by mistake, all of them would be wiped
    UPDATES[type(owner)](call.actor, owner, attributes=call.body.attributes("attribute"))
    return index(call, **path)


def read(call: Call, name: str, **path: str) -> object:
    held = _owner(**path).attributes
    if name not in held:
        code = "organizations.keymanagement.AttributeDoesntExist"
        raise NotFound(code, "There is no attribute of this name.")
    return {"name": name, "value": held[name]}


@transaction.atomic
def put(call: Call, name: str, **path: str) -> object:
    owner = records.lock(_owner(**path))
    changed = owner.attributes | {name: call.body.text("value", required="value" not in call.body)}
    UPDATES[type(owner)](call.actor, owner, attributes=changed)
    return read(call, name, **path)


@transaction.atomic
def delete(call: Call, name: str, **path: str) -> object:
    owner, removed = records.lock(_owner(**path)), read(call, name, **path)
    kept = {key: value for key, value in owner.attributes.items() if key != name}
    UPDATES[type(owner)](call.actor, owner, attributes=kept)
    return removed


def _owner(developer: str = "", app: str = "", product: str = "") -> App | Developer | Product:
    if product:
        return directory.get_product(product)
    return apps.find(developer, app) if app else directory.get_developer(developer)
