"""What a key may be issued."""

from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from django.db.models import BigIntegerField, QuerySet

from tokens.errors import Conflict, InvalidInput
from tokens.models import App, Binding, Key, Rejection
from tokens.queries.standing import first_of, key_rejections
from tokens.queries.statement import Argument, Sql, Statement


@dataclass(frozen=True)
class Entitlement:
    product_ids: list[int]
    scopes: list[str]


BINDING_COLUMNS = ("bindings__status", "bindings__product_id", "bindings__product__scopes")


def with_bindings(key: QuerySet[Key], *columns: str) -> Sql:
    """A row for each binding, or one of nulls for a key that has none. `columns` come last."""
    rejection = first_of(key_rejections())
    return Sql.of(key.order_by("bindings__id").values_list(rejection, *BINDING_COLUMNS, *columns))


_BINDINGS = Statement(
    lambda: with_bindings(Key.objects.filter(pk=Argument("key", BigIntegerField())))
)


def entitlement(key: Key) -> Entitlement:
    """The key's approved products and their scopes, if it may be issued anything."""
    rows = key.binding_rows or _BINDINGS.rows(key=key.pk)
    rejection, any_status = rows[0][:2] if rows else (Rejection.KEY_REVOKED, None)
    products = {pk: scopes for _, status, pk, scopes in rows if status == Binding.Status.APPROVED}
    if not rejection and any_status and not products:
        # A token that named no product would escape the check on products for good.
        rejection = Rejection.NO_APPROVED_PRODUCT
    if rejection:
        raise Conflict(str(rejection), f"No token can be issued. {Rejection(rejection).label}")
    scopes = dict.fromkeys(scope for offered in products.values() for scope in offered)
    return Entitlement(
        list(products),
        [scope for scope in scopes if not key.scopes or scope in key.scopes],
    )


def narrow_scope(requested: str | None, allowed: list[str]) -> str:
    """The scopes asked for, or all that are allowed when none is."""
    wanted = dict.fromkeys(filter(None, (requested or "").split(" "))) or dict.fromkeys(allowed)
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
