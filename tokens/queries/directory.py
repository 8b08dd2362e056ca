"""Finding developers, products, apps, keys and end users by the names that callers use."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from django.db.models import Count, Model, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, Window
from django.db.models.functions import Lower, RowNumber
from django.db.models.lookups import Exact

from tokens import validation
from tokens.errors import NotFound
from tokens.lib.pasted import WRAPPING
from tokens.models import App, Binding, Developer, EndUser, Grant, Key, Product

M = TypeVar("M", bound=Model)


def keys() -> QuerySet[Key]:
    bindings = Prefetch("bindings", Binding.objects.select_related("product"))
    return Key.objects.select_related("app__developer").prefetch_related(bindings)


def apps() -> QuerySet[App]:
    return App.objects.select_related("developer").prefetch_related(Prefetch("keys", keys()))


def developers_with_app_counts() -> QuerySet[Developer]:
    own = App.objects.filter(developer=OuterRef("pk")).values("developer")
    return Developer.objects.annotate(app_count=Subquery(own.annotate(n=Count("pk")).values("n")))


def end_users() -> QuerySet[EndUser]:
    return EndUser.objects.exclude(external_id=None)


def has_email(address: str) -> Q:
    return Q(Exact(Lower("email"), Lower(Value(address))))


def get_developer(id_or_email: str) -> Developer:
    def named(name: str) -> QuerySet[Developer]:
        return Developer.objects.filter(Q(public_id=name) | has_email(name))

    return _one(named, id_or_email, "developer", "No developer has this id or email.")


def get_product(name: str) -> Product:
    shown = f"the name {name!r}" if validation.is_name(name) else "this name"
    message = f"No product has {shown}."
    return _one(lambda name: Product.objects.filter(name=name), name, "product", message)


def get_app(public_id: str) -> App:
    rows = App.objects.select_related("developer")
    message = "No app has this id. Names and client ids are not ids."
    return _one(lambda name: rows.filter(public_id=name), public_id, "app", message)


def get_key(client_id: str) -> Key:
    rows, message = Key.objects.select_related("app__developer"), "No key has this client id."
    return _one(lambda name: rows.filter(client_id=name), client_id, "key", message)


def find_developer(id_or_email: str) -> Developer | None:
    try:
        return get_developer(id_or_email)
    except NotFound:
        return None


def first_app_names(developers: Sequence[Developer], limit: int) -> dict[int, list[str]]:
    names: dict[int, list[str]] = {developer.pk: [] for developer in developers}
    apps = App.objects.annotate(rank=Window(RowNumber(), partition_by="developer", order_by="name"))
    for pk, name in apps.filter(developer__in=names, rank__lte=limit).values_list(
        "developer", "name"
    ):
        names[pk].append(name)
    return names


def find_key(client_id: str) -> Key | None:
    """By its exact id, since a client may be calling."""
    rows = Key.objects.select_related("app__developer")
    return rows.filter(client_id=client_id).first() if validation.is_storable(client_id) else None


def find_end_user(external_id: str) -> EndUser | None:
    if not validation.is_storable(external_id):
        return None
    return EndUser.objects.filter(external_id=external_id).first()


def get_end_user(external_id: str) -> EndUser:
    """Their id is never trimmed: another end user may have the trimmed one."""
    if end_user := find_end_user(external_id):
        return end_user
    has_spaces = external_id != external_id.strip()
    hint = " It begins or ends with a space, which counts." if has_spaces else ""
    raise NotFound("unknown_end_user", f"No end user has this id.{hint}", field="end_user")


def get_grant(public_id: str) -> Grant:
    def named(name: str) -> QuerySet[Grant]:
        return Grant.objects.filter(pk=Grant.ids.decode(name) or 0)

    return _one(named, public_id, "grant", "No grant has this id. One begins with gra_.")


GET_BY_NAME: dict[type[Model] | None, Callable[[str], Model]] = {
    App: get_app,
    Developer: get_developer,
    Grant: get_grant,
    Key: get_key,
    Product: get_product,
}


def _one(named: Callable[[str], QuerySet[M]], name: str, noun: str, message: str) -> M:
    """By the exact name, or else without the spaces and quotes around it."""
    for each in dict.fromkeys([name, name.strip(), name.strip(WRAPPING)]):
        if validation.is_storable(each) and (found := named(each).first()):
            return found
    # The message leaves the name out: what was pasted in the wrong place may be a secret.
    raise NotFound(f"unknown_{noun}", message, field=noun)
