from tokens.actions.directory import products
from tokens.apigee.management import shapes
from tokens.apigee.management.dispatch import KEYS, Call
from tokens.apigee.management.lists import Listing
from tokens.errors import InvalidInput
from tokens.imports.entities import product_names, read_product
from tokens.models import Product
from tokens.queries.directory import get_product

LISTING = Listing("apiProduct", "name", "name", shapes.products, "unknown_product")


def index(call: Call) -> object:
    rows = Product.objects.all()
    name, wanted = call.filter("attributename"), call.filter("attributevalue")
    if wanted and not name:
        raise InvalidInput("required", "attributevalue needs this too.", field="attributename")
    if name:
        pairs = rows.values_list("pk", "attributes")
        rows = rows.filter(
            pk__in=[pk for pk, held in pairs if name in held and wanted in {"", held[name]}]
        )
    return LISTING.answer(call, rows)


def create(call: Call) -> object:
    try:
        call.require("name", "displayName", "approvalType")
        return _show(call, products.create_product(call.actor, **read_product(call.body)))
    except InvalidInput as refusal:
        if refusal.field != "name":
            raise
        code = f"{KEYS}apiproduct_name_invalid"
        raise InvalidInput(code, refusal.message, field="name") from None


def read(call: Call, product: str) -> object:
    return _show(call, get_product(product))


def replace(call: Call, product: str) -> object:
    found = get_product(product)
    call.body.values.setdefault("name", found.name)
    fields = read_product(call.body)
    if "approvalType" not in call.body:  # an omission must not do away with approval
        del fields["needs_approval"]
    return _show(call, products.update_product(call.actor, found, **fields))


def delete(call: Call, product: str) -> object:
    found = get_product(product)
    removed = _show(call, found)
    products.delete_product(call.actor, found)
    return removed


def named_in_body(call: Call) -> list[Product]:
    return [get_product(name) for name in product_names(call.body)]


def _show(call: Call, product: Product) -> object:
    return shapes.products(call, [product])[0]
