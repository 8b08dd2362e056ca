from typing import Any

from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.revoking.bulk import reattach_revocations
from tokens.errors import Conflict
from tokens.models import Product
from tokens.models.journal import LOST_ID
from tokens.queries.coverage import standing_revocations
from tokens.roles import Actor, Permission

EDITABLE = {
    "display_name",
    "description",
    "scopes",
    "resources",
    "needs_approval",
    "attributes",
    "apigee_fields",
}


@transaction.atomic
def create_product(actor: Actor, *, name: str, **fields: Any) -> Product:
    actor.require(Permission.ADMINISTER)
    product = Product(name=name, **fields)
    records.validate(product)
    # One that was deleted and is back under its name answers to its old revocations.
    revocations = standing_revocations().filter(product__isnull=False, product_ref=name)
    product.pk = revocations.exclude(product=LOST_ID).values_list("product", flat=True).first()
    records.save(product, duplicate="A product with this name already exists.", field="name")
    reattach_revocations("product", product)
    audit.record(actor, "created", product, scopes=product.scopes)
    return product


@transaction.atomic
def update_product(actor: Actor, product: Product, **changes: Any) -> Product:
    """Access tokens keep the scopes that they have. A refresh gives only what is left."""
    actor.require(Permission.ADMINISTER)
    return records.update(actor, product, changes, editable=EDITABLE)


@transaction.atomic
def delete_product(actor: Actor, product: Product, reason: str = "") -> None:
    actor.require(Permission.ADMINISTER)
    product = records.lock(product)
    if bound := product.bindings.count():
        message = f"This product is bound to {bound:,} key(s). Remove it from them first."
        raise Conflict("product_in_use", message)
    audit.record(actor, "deleted", product, reason=reason)
    product.delete()
