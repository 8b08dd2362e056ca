"""Finding developers, products, apps, keys and end users by the names that callers use."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from django.db.models import Count, Model, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, Window
from django.db.models.functions import Lower, RowNumber
from django.db.models.lookups import Exact

from tokens import validation
from tokens.errors import NotFound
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
    matches = Developer.objects.filter(Q(public_id=id_or_email) | has_email(id_or_email))
    return _one(matches, id_or_email, "developer", "No developer has this id or email.")


def get_product(name: str) -> Product:
    shown = f"the name {name!r}" if validation.is_name(name) else "this name"
    return _one(Product.objects.filter(name=name), name, "product", f"No product has {shown}.")


def get_app(public_id: str) -> App:
    matches = App.objects.select_related("developer").filter(public_id=public_id)
    return _one(matches, public_id, "app", "No app has this id. Names and client ids are not ids.")


def get_key(client_id: str) -> Key:
    matches = Key.objects.select_related("app__developer").filter(client_id=client_id)
    return _one(matches, client_id, "key", "No key has this client id.")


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
    try:
        return get_key(client_id)
    except NotFound:
        return None


def find_end_user(external_id: str) -> EndUser | None:
    if not validation.is_storable(external_id):
        return None
    return EndUser.objects.filter(external_id=external_id).first()


def get_end_user(external_id: str) -> EndUser:
    matches = EndUser.objects.filter(external_id=external_id)
    return _one(matches, external_id, "end_user", "No end user has this id.")


def get_grant(public_id: str) -> Grant:
    matches = Grant.objects.filter(pk=Grant.ids.decode(public_id) or 0)
    return _one(matches, public_id, "grant", "No grant has this id. One begins with gra_.")


GET_BY_NAME: dict[type[Model] | None, Callable[[str], Model]] = {
    App: get_app,
    Developer: get_developer,
    Grant: get_grant,
    Key: get_key,
    Product: get_product,
}


def _one(matches: QuerySet[M], name: str, noun: str, message: str) -> M:
    # The message leaves the name out: what was pasted in the wrong place may be a secret.
    found = matches.first() if validation.is_storable(name) else None
    if found is None:
        raise NotFound(f"unknown_{noun}", message, field=noun)
    return found
