from datetime import timedelta

from django.db import transaction

from tokens.actions.directory import keys
from tokens.apigee.management import apps, products, shapes
from tokens.apigee.management.dispatch import KEYS, Call
from tokens.errors import InvalidInput, NotFound
from tokens.imports.entities import read_scopes
from tokens.models import Key, Status
from tokens.queries import directory


def find(developer: str, app: str, key: str) -> Key:
    found = directory.keys().filter(app=apps.find(developer, app), client_id=key).first()
    if found is None:
        raise NotFound("unknown_key", "This app has no such key.")
    return found


def create(call: Call, **path: str) -> object:
    """With given credentials. It binds no product."""
    app, status, expires_at = apps.find(**path), Status.APPROVED.value, None
    if call.is_x:
        expires_at = apps.expiry(call, "expiresInSeconds", timedelta(seconds=1))
    else:
        status = call.body.choice("status", Status.values, status)
    new = keys.add_key(
        call.actor,
        app,
        client_id=call.body.text("consumerKey") or None,
        client_secret=call.body.text("consumerSecret") or None,
        products=[],
        attributes=call.body.attributes(),
        scopes=read_scopes(call.body) or app.apigee_fields.get("scopes", []),
        status=status,
        expires_at=expires_at,
    )
    return shapes.key(call, new.key, new)


def read(call: Call, **path: str) -> object:
    return shapes.key(call, find(**path))


@transaction.atomic
def update(call: Call, **path: str) -> object:
    """Adds products, and replaces attributes and scopes. Clients send each by POST or by PUT."""
    key = find(**path)
    call.require_any("apiProducts", "attributes", "scopes")
    keys.bind_products(call.actor, key, products.named_in_body(call))
    if "attributes" in call.body:
        keys.update_key(call.actor, key, attributes=call.body.attributes())
    if "scopes" in call.body:
        scopes = read_scopes(call.body)
        offered = {s for binding in find(**path).bindings.all() for s in binding.product.scopes}
        if not offered.issuperset(scopes):
            message = "Each scope must be one of the key's products'."
            raise InvalidInput(f"{KEYS}InvalidScopes", message, field="scopes")
        keys.update_key(call.actor, key, scopes=scopes)
    return read(call, **path)


def delete(call: Call, **path: str) -> object:
    removed = read(call, **path)
    keys.delete_key(call.actor, find(**path))
    return removed


def set_status(call: Call, **path: str) -> None:
    keys.set_key_status(call.actor, find(**path), call.action(apps.STATUS_ACTIONS))


def set_product_status(call: Call, product: str, **path: str) -> None:
    key, status = find(**path), call.action(apps.STATUS_ACTIONS)
    keys.set_binding_status(call.actor, key, directory.get_product(product), status)


def unbind(call: Call, product: str, **path: str) -> object:
    keys.unbind_product(call.actor, find(**path), directory.get_product(product))
    return read(call, **path)
