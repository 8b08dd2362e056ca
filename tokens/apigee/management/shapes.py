"""Our records as Apigee's entities. X writes times as strings, and leaves out what is empty."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.conf import settings

from tokens.actions.directory.keys import NewKey
from tokens.apigee.management.dispatch import Call
from tokens.imports.entities import PRODUCT_LISTS
from tokens.lib.timestamps import to_milliseconds
from tokens.models import App, Developer, Key, Product
from tokens.queries.audit import first_and_last_actors
from tokens.queries.directory import first_app_names

Entity = dict[str, Any]
APPS_NAMED = 100


def developers(call: Call, records: Sequence[Developer]) -> list[Entity]:
    app_names = first_app_names(records, APPS_NAMED)
    entities = [
        {
            "email": developer.email,
            "developerId": developer.public_id,
            "firstName": developer.first_name,
            "lastName": developer.last_name,
            "userName": developer.user_name,
            "organizationName": settings.RESCIND_ORGANIZATION,
            "status": developer.status,
            "apps": app_names[developer.pk],
            "companies": [],
        }
        for developer in records
    ]
    return _finish(call, "developer", records, entities)


def products(call: Call, records: Sequence[Product]) -> list[Entity]:
    entities = [
        {
            **{name: [] for name in PRODUCT_LISTS},
            **product.apigee_fields,
            "name": product.name,
            "displayName": product.display_name or product.name,
            "description": product.description,
            "approvalType": "manual" if product.needs_approval else "auto",
            "scopes": product.scopes,
        }
        for product in records
    ]
    return _finish(call, "product", records, entities)


def apps(call: Call, records: Sequence[App], new: NewKey | None = None) -> list[Entity]:
    """Only a key that has just been made shows its secret."""
    with_keys = call.flag("includeCred", default=True) and not call.flag("shallowExpand")
    entities = [
        {
            "appId": app.public_id,
            "name": app.name,
            "developerId": app.developer.public_id,
            "status": app.status,
            "callbackUrl": app.callback_url,
            "appFamily": app.apigee_fields.get("appFamily", "default"),
            "scopes": app.apigee_fields.get("scopes", []),
            "credentials": [key(call, each, new) for each in app.keys.all() if with_keys],
            **({"developerEmail": app.developer.email} if call.is_x else {}),
        }
        for app in records
    ]
    return _finish(call, "app", records, entities)


def key(call: Call, record: Key, new: NewKey | None = None) -> Entity:
    bindings = record.bindings.all()
    entity = {
        "consumerKey": record.client_id,
        **({"consumerSecret": new.secret} if new and new.key == record else {}),
        "status": record.status,
        "issuedAt": time(call, record.created_at),
        "expiresAt": time(call, record.expires_at),
        "scopes": record.scopes,
        "attributes": attributes(record.attributes),
        "apiProducts": [{"apiproduct": b.product.name, "status": b.status} for b in bindings],
    }
    return in_dialect(call, entity)


def attributes(pairs: dict[str, str] | None) -> list[dict[str, str]]:
    return [{"name": name, "value": value} for name, value in (pairs or {}).items()]


def time(call: Call, moment: datetime | None) -> int | str:
    number = to_milliseconds(moment) if moment else -1
    return str(number) if call.is_x else number


def in_dialect(call: Call, entity: Entity) -> Entity:
    return {k: v for k, v in entity.items() if v not in ("", [])} if call.is_x else entity


def _finish(
    call: Call, kind: str, records: Sequence[Developer | Product | App], entities: list[Entity]
) -> list[Entity]:
    actors = {} if call.is_x else first_and_last_actors(kind, [r.public_id for r in records])
    for record, entity in zip(records, entities, strict=True):
        entity["attributes"] = attributes(record.attributes)
        entity["createdAt"] = time(call, record.created_at)
        entity["lastModifiedAt"] = time(call, record.updated_at)
        entity["createdBy"], entity["lastModifiedBy"] = actors.get(record.public_id, ("", ""))
    return [in_dialect(call, entity) for entity in entities]
