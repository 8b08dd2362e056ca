"""Every route, with the permission that each of its methods needs."""

from functools import partial

from django.urls import re_path

from tokens.apigee.management import (
    apps,
    attributes,
    developers,
    keys,
    organizations,
    products,
    tokens,
)
from tokens.apigee.management.dispatch import DEVELOPERS, KEYS, Operation, view
from tokens.roles import Permission

reads = partial(Operation, Permission.READ)
revokes = partial(Operation, Permission.REVOKE)
changes = partial(Operation, Permission.ADMINISTER)

DEVELOPER = "/developers/(?P<developer>[^/]+)"
APP = f"{DEVELOPER}/apps/(?P<app>[^/]+)"
KEY = f"{APP}/keys/(?P<key>.+?)"
PRODUCT = "/apiproducts/(?P<product>[^/]+)"

ROUTES: dict[str, dict[str, Operation]] = {
    "": {"GET": reads(organizations.read)},
    "/developers": {
        "GET": reads(developers.index),
        "POST": changes(developers.create, 201, f"{DEVELOPERS}DeveloperAlreadyExists"),
    },
    DEVELOPER: {
        "GET": reads(developers.read),
        "PUT": changes(developers.replace, 200, f"{DEVELOPERS}DeveloperAlreadyExists"),
        "DELETE": changes(developers.delete),
        "ACTION": revokes(developers.set_status),
    },
    f"{DEVELOPER}/apps": {
        "GET": reads(apps.index_of_developer),
        "POST": changes(apps.create, 201, f"{KEYS}app_already_exists"),
    },
    APP: {
        "GET": reads(apps.read),
        "PUT": changes(apps.replace),
        "POST": changes(apps.add_key),
        "DELETE": changes(apps.delete),
        "ACTION": revokes(apps.set_status),
    },
    "/apps": {"GET": reads(apps.index)},
    "/apps/(?P<app_id>[^/]+)": {"GET": reads(apps.read), "DELETE": changes(apps.delete)},
    f"{APP}/keys(?:/create)?": {
        "POST": changes(keys.create, 201, f"{KEYS}ConsumerKeyAlreadyExists")
    },
    KEY + PRODUCT: {"DELETE": changes(keys.unbind), "ACTION": revokes(keys.set_product_status)},
    KEY: {
        "GET": reads(keys.read),
        "POST": changes(keys.update),
        "PUT": changes(keys.update),
        "DELETE": changes(keys.delete),
        "ACTION": revokes(keys.set_status),
    },
    "/apiproducts": {
        "GET": reads(products.index),
        "POST": changes(products.create, 201, f"{KEYS}apiproduct_already_exists"),
    },
    PRODUCT: {
        "GET": reads(products.read),
        "PUT": changes(products.replace),
        "POST": changes(products.replace),
        "DELETE": changes(products.delete),
    },
}
for owner in (DEVELOPER, APP, PRODUCT):
    ROUTES[f"{owner}/attributes"] = {
        "GET": reads(attributes.index),
        "POST": changes(attributes.replace),
    }
    ROUTES[f"{owner}/attributes/(?P<name>.+?)"] = {
        "GET": reads(attributes.read),
        "POST": changes(attributes.put),
        "DELETE": changes(attributes.delete),
    }

EDGE_ROUTES: dict[str, dict[str, Operation]] = {
    "/oauth2/accesstokens/(?P<token>.+?)": {
        "GET": reads(tokens.read),
        "POST": changes(tokens.update),
        "DELETE": changes(tokens.delete),
        "ACTION": revokes(tokens.set_status),
    },
    "/oauth2/refreshtokens/(?P<token>.+?)": {"ACTION": revokes(tokens.set_refresh_status)},
    "/oauth2/search": {"GET": reads(tokens.search)},
    "/oauth2/revoke": {"POST": revokes(tokens.revoke, 202)},
    "/oauth2/authorizationcodes": {"GET": reads(tokens.list_codes)},
    "/oauth2/authorizationcodes/(?P<code>.+?)": {
        "GET": reads(tokens.read_code),
        "DELETE": changes(tokens.delete_code),
    },
}

EITHER, EDGE = "(?P<x>x/)?v1/(?:organizations|o)", "v1/(?:organizations|o)"
TABLE = {
    EITHER: {"GET": reads(organizations.index)},
    **{f"{EITHER}/(?P<org>[^/]+){route}": each for route, each in ROUTES.items()},
    **{f"{EDGE}/(?P<org>[^/]+){route}": each for route, each in EDGE_ROUTES.items()},
    "(?P<x>x/)?v1/.*": {},
}
urlpatterns = [re_path(f"^{route}/?$", view, {"operations": each}) for route, each in TABLE.items()]
