from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from console.forms.directory import ProductChangeForm, ProductForm
from console.forms.filters import NameFilterForm
from console.views import base
from console.views.base import Request, screen
from console.views.editing import edit_page
from console.views.listing import list_page
from tokens.actions.directory import products
from tokens.models import Product
from tokens.queries.audit import recent_history
from tokens.queries.filters import ProductFilters
from tokens.queries.tokens import recent_of_product
from tokens.roles import Permission

SHOWN = 10


@screen(Permission.READ)
def product_list(request: Request) -> HttpResponse:
    rows = Product.objects.order_by("name")
    return list_page(request, "products/list.html", rows, ProductFilters, NameFilterForm)


@screen(Permission.READ)
def product_detail(request: Request, pk: int) -> HttpResponse:
    product = get_object_or_404(Product, pk=pk)
    context = {
        "product": product,
        "bindings": product.bindings.select_related("key__app")[:SHOWN],
        "binding_count": product.bindings.count(),
        "tokens": recent_of_product(product)[:SHOWN],
        "events": recent_history(product.name),
    }
    return render(request, "products/detail.html", context)


@screen(Permission.ADMINISTER)
def create(request: Request) -> HttpResponse:
    return base.form_page(
        request,
        ProductForm(base.posted(request)),
        lambda data: base.done(
            request, "Product created.", products.create_product(request.actor, **data)
        ),
        title="New product",
        button="Create product",
        back=reverse("products"),
    )


@screen(Permission.ADMINISTER)
def edit(request: Request, pk: int) -> HttpResponse:
    product = get_object_or_404(Product, pk=pk)
    return edit_page(
        request,
        product,
        ProductChangeForm,
        lambda changes: products.update_product(request.actor, product, **changes),
        title="Edit product",
        consequence="Tokens already issued keep the scopes that they have.",
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, pk: int) -> HttpResponse:
    product = get_object_or_404(Product, pk=pk)
    return base.confirm_page(
        request,
        product,
        lambda reason: products.delete_product(request.actor, product, reason),
        title="Delete this product?",
        consequence="Only a product that no key uses can be deleted. This cannot be undone.",
        button="Delete product",
        danger=True,
        outcome="The product is deleted.",
        then=reverse("products"),
    )
