"""The profiles of apps, keys, developers and products, as AccessEntity gives them."""

import re
from typing import Any

from django.conf import settings
from lxml import etree

from tokens.lib.timestamps import to_milliseconds
from tokens.models import App, Developer, Key, Product
from tokens.policies.context import Context

Profile = dict[str, Any]

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def of_app(app: App, context: Context) -> Profile:
    return {
        "name": app.name,
        "appFamily": "default",
        "appId": app.public_id,
        "callbackUrl": app.callback_url,
        "credentials": [of_key(key, context) for key in app.keys.all()],
        "developerId": app.developer.public_id,
        "status": app.status,
        **_described(app),
    }


def of_key(key: Key, context: Context) -> Profile:
    bindings = key.bindings.select_related("product")
    return {
        "consumerKey": key.client_id,
        "consumerSecret": str(context.client_secret(key)),
        "apiProducts": [{"name": each.product.name, "status": each.status} for each in bindings],
        "expiresAt": to_milliseconds(key.expires_at) if key.expires_at else -1,
        "issuedAt": to_milliseconds(key.created_at),
        "scopes": key.scopes,
        "status": key.status,
        **_described(key),
    }


def of_developer(developer: Developer, context: Context) -> Profile:
    return {
        "apps": [app.name for app in developer.apps.all()],
        "email": developer.email,
        "developerId": developer.public_id,
        "firstName": developer.first_name,
        "lastName": developer.last_name,
        "userName": developer.user_name,
        "organizationName": settings.RESCIND_ORGANIZATION,
        "status": developer.status,
        **_described(developer),
    }


def of_product(product: Product, context: Context) -> Profile:
    return {
        **{name: value for name, value in product.apigee_fields.items() if name.isidentifier()},
        "name": product.name,
        "approvalType": "manual" if product.needs_approval else "auto",
        "description": product.description,
        "displayName": product.display_name,
        "scopes": product.scopes,
        **_described(product),
    }


def as_xml(tag: str, profile: Profile) -> Any:
    root = _element(tag, {name: value for name, value in profile.items() if name != "name"})
    if "name" in profile:
        root.set("name", _NOT_XML.sub("", profile["name"]))
    return root


def _element(tag: str, value: object) -> Any:
    element = etree.Element(tag)
    if isinstance(value, dict):
        named = ((name, each) for name, each in value.items() if name.isidentifier())
        element.extend(_element(name[0].upper() + name[1:], each) for name, each in named)
    elif isinstance(value, list):
        singular = re.sub("ie$", "y", tag.removesuffix("s")) or tag
        element.extend(_element(singular, each) for each in value)
    elif value is not None:
        element.text = _NOT_XML.sub("", str(value))
    return element


def _described(record: App | Developer | Key | Product) -> Profile:
    return {
        "attributes": [{"name": name, "value": text} for name, text in record.attributes.items()],
        "createdAt": to_milliseconds(record.created_at),
        "lastModifiedAt": to_milliseconds(record.updated_at),
    }
