"""What a key may be issued."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import unquote, urlsplit

from django.db import connection
from django.db.models import TextField
from django.db.models.expressions import RawSQL

from tokens.db.lookups import Lookup
from tokens.errors import Conflict, InvalidInput
from tokens.models import App, Binding, Key, Product, Rejection
from tokens.queries.token_status import first_of, key_rejections


@dataclass(frozen=True)
class Entitlement:
    product_ids: tuple[int, ...]
    scopes: tuple[str, ...]


def bindings_as_json() -> RawSQL:
    """The outer query's key's bindings, each as [id, status, product id, scopes]."""
    gather = "group_concat" if connection.vendor == "sqlite" else "string_agg"
    return RawSQL(
        f"""
        SELECT '[' || {gather}(
            '[' || b.id || ',"' || b.status || '",' || p.id || ',' || CAST(p.scopes AS text) || ']',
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
    products = {pk: scopes for _, status, pk, scopes in bindings if status == approved}
    if not rejection and bindings and not products:
        # A token that named no product would escape the check on products for good.
        rejection = Rejection.NO_APPROVED_PRODUCT
    if rejection:
        raise Conflict(str(rejection), f"No token can be issued. {Rejection(rejection).label}")
    scopes = dict.fromkeys(scope for offered in products.values() for scope in offered)
    allowed = (scope for scope in scopes if not key_scopes or scope in key_scopes)
    return Entitlement(tuple(products), tuple(allowed))


def narrow_scope(requested: str | None, allowed: Sequence[str]) -> str:
    """The scopes asked for, or all that are allowed when none is."""
    wanted = dict.fromkeys(filter(None, (requested or "").split(" ")))
    if not wanted:
        return " ".join(dict.fromkeys(allowed))
    if not wanted.keys() <= set(allowed):
        offer = f"Allowed: {' '.join(allowed)}" if allowed else "None is allowed."
        raise InvalidInput("invalid_scope", f"The scope asks for too much. {offer}", field="scope")
    return " ".join(wanted)


def allows_redirect(app: App, uri: str, *, by_prefix: bool = False) -> bool:
    """An app with no callback allows any. A prefix never reaches another host or a parent path."""
    if not app.callback_url or uri == app.callback_url:
        return True
    if not (by_prefix and uri.startswith(app.callback_url)):
        return False
    asked, registered = urlsplit(uri), urlsplit(app.callback_url)
    climbs = ".." in unquote(asked.path).replace("\\", "/").split("/")
    return asked.netloc == registered.netloc and not climbs
