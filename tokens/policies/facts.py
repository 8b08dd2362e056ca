"""The flow variables that describe a token, its app and its product."""

from collections.abc import Iterable, Mapping

from tokens.db import clock
from tokens.models import Binding, Key, Kind, Product, Rejection, Token
from tokens.policies import patterns
from tokens.policies.context import Context
from tokens.policies.faults import KEYS, Fault, expired_token, unknown_token
from tokens.queries import apigee, tokens


def prefixed(prefix: str, values: Mapping[str, object] | None) -> dict[str, object]:
    return {prefix + name: value for name, value in (values or {}).items()}


def of_owner(key: Key) -> dict[str, object]:
    """Custom attributes come first, so that none can pose as a built-in variable."""
    app, developer = key.app, key.app.developer
    return {
        **prefixed("app.", app.attributes),
        **prefixed("developer.", developer.attributes),
        "client_id": key.client_id,
        "app.name": app.name,
        "app.id": app.public_id,
        "app.status": app.status,
        "app.callbackUrl": app.callback_url,
        "developer.id": developer.public_id,
        "developer.email": developer.email,
        "developer.firstName": developer.first_name,
        "developer.lastName": developer.last_name,
        "developer.userName": developer.user_name,
        "developer.status": developer.status,
        "developer.app.name": app.name,
        "developer.app.id": app.public_id,
    }


def of_client(key: Key, context: Context) -> dict[str, object]:
    return {
        **key.app.attributes,
        **key.attributes,
        **of_owner(key),
        "client_secret": context.client_secret(key),
        "redirection_uris": key.app.callback_url,
    }


def for_analytics(key: Key, access_token: str | None = None) -> dict[str, object]:
    """Apigee sets these for its reports, and bundles have come to read them."""
    known = of_owner(key) | {"access_token": access_token}
    names = ["client_id", "access_token", "developer.id", "developer.email", "developer.app.name"]
    return {f"apigee.{name}": known[name] for name in names}


def of_product(product: Product | None) -> dict[str, object]:
    return prefixed("apiproduct.", product.attributes | {"name": product.name}) if product else {}


def of_token(token: Token) -> dict[str, object]:
    """An access or refresh token, with its standing loaded, together with its partner."""
    partner = tokens.partner_of(token)
    access, refresh = (token, partner) if token.kind == Kind.ACCESS else (partner or token, token)
    statuses = {"status": access.status, "refresh_status": refresh.status if refresh else ""}
    return {
        **prefixed("accesstoken.", access.attributes),
        **of_owner(token.key),
        **apigee.token_json(access, refresh, clock.now(), **statuses),
        "revoke_reason": apigee.revoke_reason(token),
    }


def approved_products(key: Key) -> list[Product]:
    approved = Binding.objects.filter(key=key, status=Binding.Status.APPROVED)
    return [binding.product for binding in approved.select_related("product")]


def no_product_match() -> Fault:
    text = "Invalid API call as no apiproduct match found"
    return Fault(401, f"{KEYS}InvalidAPICallAsNoApiProductMatchFound", text)


def product_for_call(products: Iterable[Product], context: Context) -> Product:
    """The first that allows this proxy and path. One that names neither allows all."""
    proxy, path = context.text("apiproxy.name"), context.text("proxy.pathsuffix")
    offers = [(product, _resources(product, proxy, context.request.verb)) for product in products]
    for product, resources in offers:
        if resources is not None and covers(resources, path):
            return product
    if all(resources is None for _, resources in offers):
        raise no_product_match()
    raise Fault(401, f"{KEYS}apiresource_doesnot_exist", f"APIResource {path} does not exist")


def _resources(product: Product, proxy: str, verb: str) -> list[str] | None:
    """None if the product does not include this proxy."""
    fields = product.apigee_fields
    if configs := fields.get("operationGroup", {}).get("operationConfigs"):
        return [
            operation.get("resource", "/")
            for config in configs
            if config.get("apiSource") == proxy
            for operation in config.get("operations") or [{}]
            if verb in (operation.get("methods") or [verb])
        ] or None
    included = proxy in (fields.get("proxies") or [proxy])
    return (fields.get("apiResources") or ["/"]) if included else None


def covers(resources: list[str], path: str) -> bool:
    try:
        return any(each == "/" or patterns.path(each).fullmatch(path) for each in resources)
    except ValueError:
        return False


def living_token(value: str, kind: Kind, *, in_any_state: bool = False) -> Token:
    """For the policies that read or annotate a token, whose faults are all 500."""
    token = tokens.find_by_value(value)
    if token is None or token.kind != kind or token.replaced_at:
        raise unknown_token(500, kind)
    if token.active or in_any_state:
        return token
    raise (expired_token if token.rejection == Rejection.EXPIRED else unknown_token)(500, kind)
