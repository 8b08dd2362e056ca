"""Apigee's developers, products, apps and keys, as files and API bodies both write them."""

from dataclasses import dataclass, field
from typing import Any

from tokens import validation
from tokens.imports.fields import Fields, bad
from tokens.models import Binding, Developer, Status

PRODUCT_LISTS = ("apiResources", "proxies", "environments")
PRODUCT_TEXTS = ("quota", "quotaInterval", "quotaTimeUnit", "quotaCounterScope")
PRODUCT_GROUPS = (
    "operationGroup",
    "graphqlOperationGroup",
    "grpcOperationGroup",
    "llmOperationGroup",
)


@dataclass
class KeyRecord:
    client_id: str
    secret: str | None = field(repr=False)
    status: str
    products: dict[str, str | None]  # a binding's status, if the record gives one
    details: dict[str, Any]


@dataclass
class AppRecord:
    name: str
    public_id: str
    owner: str  # a developer's id or email
    status: str
    products: list[str]
    keys: list[KeyRecord]
    details: dict[str, Any]
    describes_app: bool  # or only brings keys for it


def read_developer(fields: Fields) -> dict[str, Any]:
    """What a change to a developer may set."""
    return {
        "email": fields.text("email", required=True),
        "first_name": fields.text("firstName"),
        "last_name": fields.text("lastName"),
        "user_name": fields.text("userName"),
        "attributes": fields.attributes(),
    }


def read_exported_developer(fields: Fields) -> dict[str, Any]:
    status = fields.choice("status", Developer.Status.values, Developer.Status.ACTIVE)
    kept = {"public_id": fields.identifier("developerId"), "created_at": fields.time("createdAt")}
    return read_developer(fields) | {"status": status} | _given(kept)


def read_product(fields: Fields) -> dict[str, Any]:
    carried: dict[str, Any] = {name: fields.names(name) for name in PRODUCT_LISTS}
    carried |= {name: fields.text(name) for name in PRODUCT_TEXTS}
    carried |= {name: _operation_group(fields, name) for name in PRODUCT_GROUPS}
    validation.check("apiProduct", carried, validation.storable_json)
    return {
        "name": fields.text("name", required=True),
        "display_name": fields.text("displayName"),
        "description": fields.text("description"),
        "scopes": read_scopes(fields),
        "needs_approval": fields.choice("approvalType", ["auto", "manual"], "auto") == "manual",
        "attributes": fields.attributes(),
        "apigee_fields": _given(carried),
    }


def read_scopes(fields: Fields) -> list[str]:
    """A token's scope is a list joined by spaces, so a scope that holds one is really two."""
    return list(dict.fromkeys(" ".join(fields.names("scopes")).split()))


def read_app(fields: Fields, owner: str = "") -> AppRecord:
    """The Maven plugin's importKeys has the key's own fields beside the app's name."""
    owner = owner or next(
        filter(None, map(fields.text, ["developerId", "developer", "developerEmail"])), ""
    )
    if not owner and ("companyName" in fields or "appGroup" in fields):
        raise bad("developerId", "An app of a company or an app group is not supported.")
    is_a_key = "consumerKey" in fields
    keys = [fields] if is_a_key else [Fields(k, "credentials") for k in fields.items("credentials")]
    products = [] if is_a_key else list(_bindings(fields))
    carried = {"scopes": read_scopes(fields), "appFamily": fields.text("appFamily")}
    details = {
        "callback_url": fields.text("callbackUrl"),
        "attributes": fields.attributes(),
        "apigee_fields": _given(carried | {"apiProducts": products}),
        **_given({"created_at": fields.time("createdAt")}),
    }
    return AppRecord(
        name=fields.text("name", required=True),
        public_id=fields.identifier("appId"),
        owner=owner,
        status=fields.choice("status", Status.values, Status.APPROVED),
        products=products,
        keys=[read_key(key) for key in keys],
        details=details,
        describes_app=bool(owner) and not is_a_key,
    )


def read_key(fields: Fields) -> KeyRecord:
    status = fields.choice("status", Binding.Status.values, Status.APPROVED)
    details = {
        "expires_at": fields.time("expiresAt"),
        "created_at": fields.time("issuedAt"),
        "scopes": read_scopes(fields),
        "attributes": fields.attributes(),
    }
    has_no_secret = fields.is_placeholder("consumerSecret")
    return KeyRecord(
        client_id=fields.identifier("consumerKey", required=True),
        secret=None if has_no_secret else fields.identifier("consumerSecret"),
        status=Status.APPROVED if status == Status.APPROVED else Status.REVOKED,
        products=_bindings(fields),
        details=_given(details),
    )


def product_names(fields: Fields) -> list[str]:
    return list(_bindings(fields))


def _bindings(fields: Fields) -> dict[str, str | None]:
    """Requests name products. Replies describe bindings."""
    given = fields.values.get("apiproducts")
    if not isinstance(given, list) or all(isinstance(item, str) for item in given):
        return dict.fromkeys(fields.names("apiProducts"))
    bindings: dict[str, str | None] = {}
    for item in given:
        entry = Fields({"apiproduct": item} if isinstance(item, str) else item, "apiProducts")
        status = entry.text("status") and entry.choice("status", Binding.Status.values, "")
        bindings[entry.text("apiproduct", required=True)] = status or None
    return bindings


def _operation_group(fields: Fields, name: str) -> object:
    """Kept as given, once the parts that verification reads are known to have the right shape."""
    if name not in fields:
        return None
    group = Fields(fields.values[name.lower()], name)
    for config in group.items("operationConfigs"):
        for operation in Fields(config, name).items("operations"):
            Fields(operation, name).text("resource")
            Fields(operation, name).items("methods")
    return group.given


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}
