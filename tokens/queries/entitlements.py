"""What a key may be issued."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from django.db import connection
from django.db.models import TextField
from django.db.models.expressions import RawSQL

from tokens.db.lookups import Lookup
from tokens.errors import Conflict, InvalidInput
from tokens.models import Binding, Key, Product, Rejection, Token
from tokens.queries.token_status import first_of, key_rejections


@dataclass(frozen=True)
class Entitlement:
    product_ids: tuple[int, ...]
    scopes: tuple[str, ...]
    resources: tuple[str, ...]


def bindings_as_json() -> RawSQL:
    """The outer query's key's bindings, each as [id, status, product id, scopes, resources]."""
    gather = "group_concat" if connection.vendor == "sqlite" else "string_agg"
    return RawSQL(
        f"""
        SELECT '[' || {gather}(
            '[' || b.id || ',"' || b.status || '",' || p.id || ','
                || CAST(p.scopes AS text) || ',' || CAST(p.resources AS text) || ']',
            ','
        ) || ']'
        FROM {Binding._meta.db_table} b JOIN {Product._meta.db_table} p ON p.id = b.product_id
        WHERE b.key_id = {Key._meta.db_table}.id
        """,
        [],
        TextField(),
    )


_BINDINGS = Lookup(
    Key.id, lambda: ["pk", bindings_as_json(), first_of(key_rejections())], lambda row: row[1:]
)


def entitlement(key: Key) -> Entitlement:
    """The key's approved products and their scopes, if it may be issued anything."""
    bindings_json, rejection = _BINDINGS.find(key.pk) or (None, Rejection.KEY_REVOKED)
    return entitlement_from(bindings_json, json.dumps(key.scopes), rejection)


@lru_cache(maxsize=1024)  # it remembers only how these texts read, nothing of the store
def entitlement_from(
    bindings_json: str | None, key_scopes_json: str, rejection: str | None
) -> Entitlement:
    bindings, key_scopes = sorted(json.loads(bindings_json or "[]")), json.loads(key_scopes_json)
    approved = Binding.Status.APPROVED
    products = {pk: offers for _, status, pk, *offers in bindings if status == approved}
    if not rejection and bindings and not products:
        # A token that named no product would escape the check on products for good.
        rejection = Rejection.NO_APPROVED_PRODUCT
    if rejection:
        raise Conflict(str(rejection), f"No token can be issued. {Rejection(rejection).label}")
    scopes = dict.fromkeys(scope for offered, _ in products.values() for scope in offered)
    resources = dict.fromkeys(each for _, offered in products.values() for each in offered)
    allowed = (scope for scope in scopes if not key_scopes or scope in key_scopes)
    return Entitlement(tuple(products), tuple(allowed), tuple(resources))


def narrow_scope(requested: str | None, allowed: Sequence[str]) -> str:
    """The scopes asked for, or all that are allowed when none is."""
    wanted = dict.fromkeys(filter(None, (requested or "").split(" ")))
    if not wanted:
        return " ".join(dict.fromkeys(allowed))
    if not wanted.keys() <= set(allowed):
        offer = f"Allowed: {' '.join(allowed)}" if allowed else "None is allowed."
        raise InvalidInput("invalid_scope", f"The scope asks for too much. {offer}", field="scope")
    return " ".join(wanted)


def narrow_resources(requested: Sequence[str], allowed: Sequence[str]) -> str | None:
    """RFC 8707. Where no product lists a resource, what is asked for is passed over."""
    if not allowed:
        return None
    if not set(requested) <= set(allowed):
        message = f"This resource is not allowed. Allowed: {' '.join(allowed)}"
        raise InvalidInput("invalid_target", message, field="resource")
    return " ".join(dict.fromkeys(requested)) or None


def scopes_still_allowed(token: Token, key: Key, allowed: Entitlement) -> list[str]:
    """Those of a refresh token or a code that its key may have now."""
    held = token.scope.split()
    # A key without products has imported tokens only, whose scopes never came from a product.
    limit = allowed.scopes if allowed.product_ids else key.scopes or held
    left = [scope for scope in held if scope in limit]
    if held and not left:
        raise InvalidInput(
            "invalid_scope", "Every scope of this grant is withdrawn.", field="scope"
        )
    return left


def resources_still_allowed(token: Token, allowed: Entitlement) -> Sequence[str]:
    """A grant that named none may name any."""
    if not token.resources:
        return allowed.resources
    if left := [each for each in token.resource_list if each in allowed.resources]:
        return left
    message = "Every resource of this grant is withdrawn."
    raise InvalidInput("invalid_target", message, field="resource")
