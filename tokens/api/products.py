from typing import Any

from rest_framework import serializers
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.directory import products
from tokens.api.base import EDITS, READS, Resource, operation
from tokens.api.parsing import Attributes, Flag, Input, ReasonInput, Text, Texts, Urls
from tokens.models import Product
from tokens.queries import directory
from tokens.queries.filters import ProductFilters


class ProductSerializer(serializers.ModelSerializer[Product]):
    scopes = Texts()
    resources = Urls()
    attributes = Attributes()

    class Meta:
        model = Product
        fields = read_only_fields = (
            *("name", "display_name", "description", "scopes", "resources", "needs_approval"),
            *("attributes", "created_at", "updated_at"),
        )


class ProductInput(Input):
    name = Text(help_text="It never changes.")
    display_name = Text(required=False, allow_blank=True)
    description = Text(required=False, allow_blank=True, max_length=4096)
    scopes = Texts(required=False)
    resources = Urls(required=False, help_text="The APIs that a client may name as `resource`.")
    needs_approval = Flag(required=False, help_text="A key's new binding starts as pending.")
    attributes = Attributes()


class Products(ListModelMixin, RetrieveModelMixin, Resource):
    needs = READS | EDITS
    queryset = Product.objects.order_by("id")
    filters = ProductFilters
    serializer_class = ProductSerializer
    lookup_url_kwarg = "name"

    def get_object(self) -> Product:
        return directory.get_product(self.kwargs["name"])

    @operation("Create a product", ProductInput, ProductSerializer, 201)
    def create(self, request: Request) -> Response:
        return self.show(products.create_product(self.actor, **self.read(ProductInput)), 201)

    @operation("Change a product", ProductInput, ProductSerializer)
    def update(self, request: Request, **path: Any) -> Response:
        changes = self.read(ProductInput)
        return self.show(products.update_product(self.actor, self.get_object(), **changes))

    partial_update = update

    @operation("Delete a product that no key is bound to", status=204)
    def destroy(self, request: Request, **path: Any) -> Response:
        products.delete_product(self.actor, self.get_object(), **self.read(ReasonInput))
        return Response(status=204)
