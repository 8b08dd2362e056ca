import shlex
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from console.forms.directory import KeyChangeForm, KeyForm
from console.forms.filters import KeyFilterForm
from console.links import url_of
from console.views import base
from console.views.base import Request, screen
from console.views.editing import edit_page
from console.views.listing import list_page
from console.views.tokens import tokens_panel
from tokens.actions.directory import keys
from tokens.models import Binding, Key, Product, Status
from tokens.queries import directory
from tokens.queries.audit import recent_history
from tokens.queries.filters import KeyFilters
from tokens.queries.issuers import stands_for_an_issuers_client
from tokens.queries.last_use import with_last_use
from tokens.queries.usage import attach_usage
from tokens.roles import Permission


@screen(Permission.READ)
def key_list(request: Request) -> HttpResponse:
    rows = with_last_use(directory.keys()).order_by("-id")
    return list_page(request, "keys/list.html", rows, KeyFilters, KeyFilterForm)


@screen(Permission.READ)
def key_detail(request: Request, pk: int) -> HttpResponse:
    key = get_key(pk)
    attach_usage([key])
    has_own_secret = not (key.public or stands_for_an_issuers_client(key))
    context = {
        "key": key,
        "has_own_secret": has_own_secret,
        "events": recent_history(key.client_id),
    }
    return render(request, "keys/detail.html", context | tokens_panel("key", key.client_id, key))


@screen(Permission.ADMINISTER)
def create(request: Request, id: str) -> HttpResponse:
    app = directory.get_app(id)
    older = list(app.keys.filter(status=Status.APPROVED))
    # As in the API, a new key does not win back a product that the last one has lost.
    inherited = Binding.objects.filter(key=app.keys.last()).exclude(status=Binding.Status.REVOKED)
    initial = {"products": list(inherited.values_list("product__name", flat=True))}

    def act(data: dict[str, Any]) -> HttpResponse:
        new = keys.add_key(request.actor, app, **data)
        return show_new_key(request, "Key added", new, older=older)

    return base.form_page(
        request,
        KeyForm(base.posted(request), initial=initial),
        act,
        title="Add a key",
        consequence="The app’s other keys keep working until you retire them.",
        button="Add key",
        subject=app,
        back=url_of(app),
    )


def show_new_key(request: Request, title: str, new: keys.NewKey, **context: Any) -> HttpResponse:
    values = {"Client id": new.key.client_id, "Client secret": new.secret}
    if new.secret:
        user = shlex.quote(f"{new.key.client_id}:{new.secret}")
        address = f"{settings.RESCIND_PUBLIC_URL}/oauth/token"
        values["Get a token"] = f"curl -u {user} -d grant_type=client_credentials {address}"
    back = context.pop("back", url_of(new.key.app))
    return base.show_once(request, title, values, back, key=new.key, **context)


@screen(Permission.ADMINISTER)
def edit(request: Request, pk: int) -> HttpResponse:
    key = get_key(pk)
    return edit_page(
        request,
        key,
        KeyChangeForm,
        lambda changes: keys.update_key(request.actor, key, **changes),
        current={"products": [binding.product.name for binding in key.bindings.all()]},
        title="Edit key",
    )


@screen(Permission.REVOKE)
def revoke(request: Request, pk: int) -> HttpResponse:
    key = get_key(pk)
    return base.confirm_page(
        request,
        key,
        lambda reason: keys.set_key_status(request.actor, key, Status.REVOKED, reason),
        title="Revoke this key?",
        consequence="Its secret and its tokens are refused, until it is approved again.",
        button="Revoke key",
        danger=True,
        outcome="The key is revoked.",
    )


@screen(Permission.REVOKE)
def approve(request: Request, pk: int) -> HttpResponse:
    key = get_key(pk)
    return base.confirm_page(
        request,
        key,
        lambda reason: keys.set_key_status(request.actor, key, Status.APPROVED, reason),
        title="Approve this key?",
        consequence="Its secret works again. So do its tokens, unless revoked in another way.",
        button="Approve key",
        outcome="The key is approved.",
    )


@screen(Permission.REVOKE)
def set_product_status(request: Request, pk: int, product_pk: int, status: str) -> HttpResponse:
    key, product = get_key(pk), get_object_or_404(Product, pk=product_pk)
    verb = "Revoke" if status == Status.REVOKED else "Approve"
    return base.confirm_page(
        request,
        key,
        lambda reason: keys.set_binding_status(request.actor, key, product, status, reason),
        title=f"{verb} this key’s access to {product}?",
        consequence="A token is accepted only while its key has one of its products approved.",
        button=f"{verb} access",
        danger=status == Status.REVOKED,
        outcome=f"Its access to the product is {status}.",
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, pk: int) -> HttpResponse:
    key = get_key(pk)
    return base.confirm_page(
        request,
        key,
        lambda reason: keys.delete_key(request.actor, key, reason),
        title="Delete this key?",
        consequence="Its tokens go with it. This cannot be undone; revoking it can.",
        button="Delete key",
        danger=True,
        type_name=key.app.name,
        outcome="The key is deleted.",
        then=url_of(key.app),
    )


def get_key(pk: int) -> Key:
    return get_object_or_404(directory.keys(), pk=pk)
