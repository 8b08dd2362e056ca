from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from tokens import validation
from tokens.actions import audit, records
from tokens.actions.deleting.deletion import discard_tokens_of
from tokens.actions.journal import describing, writing
from tokens.actions.revoking.bulk import reattach_revocations, revoke_in_bulk
from tokens.db import clock
from tokens.errors import Conflict, InvalidInput, NotFound
from tokens.lib import credentials
from tokens.models import App, Binding, Key, Product, Status
from tokens.queries.clients import is_retired
from tokens.queries.issuers import stands_for_an_issuers_client
from tokens.queries.selection import Selection
from tokens.roles import Actor, Permission

EDITABLE = {"expires_at", "scopes", "attributes"}
CLIENT_ID_LENGTH = 32


@dataclass(frozen=True)
class NewKey:
    """The only place where a key's secret is ever to be had."""

    key: Key
    secret: str | None = field(repr=False)


@transaction.atomic
def add_key(
    actor: Actor,
    app: App,
    *,
    products: Sequence[Product] | None = None,
    client_id: str | None = None,
    client_secret: str | None = None,
    public: bool = False,
    without_secret: bool = False,
    **fields: Any,
) -> NewKey:
    """Credentials are generated unless given. The products default to the last key's."""
    actor.require(Permission.ADMINISTER)
    if client_secret is not None:
        if public:
            raise InvalidInput("invalid", "A public key has no secret.", field="client_secret")
        _check_given_secret(client_secret)
    elif not public and not without_secret:
        client_secret = credentials.generate(credentials.Prefix.CLIENT_SECRET)
    if products is None:
        last = Binding.objects.filter(key=app.keys.last()).exclude(status=Binding.Status.REVOKED)
        products = [binding.product for binding in last.select_related("product")]
        if not app.keys.exists():  # some exports name an app's products, but none of its keys
            products = list(
                Product.objects.filter(name__in=app.apigee_fields.get("apiProducts", []))
            )
    key = Key(
        app=records.lock(app),
        client_id=credentials.random_text(CLIENT_ID_LENGTH) if client_id is None else client_id,
        secret_digest=credentials.digest(client_secret) if client_secret else None,
        secret_hint=credentials.hint(client_secret or ""),
        public=public,
        adopted_at=None if client_id is None else clock.now(),
        **fields,
    )
    records.save(key, duplicate="A key with this client id already exists.", field="client_id")
    reattach_revocations("key", key)
    names = _bind(key, products)
    audit.record(actor, "created", key, app=app.public_id, products=names)
    return NewKey(key, client_secret)


@transaction.atomic
def update_key(
    actor: Actor, key: Key, *, products: Sequence[Product] | None = None, **changes: Any
) -> Key:
    """`products` replaces the key's products. A binding that stays keeps its status."""
    actor.require(Permission.ADMINISTER)
    key = records.update(actor, key, changes, editable=EDITABLE)
    if products is not None:
        dropped = key.bindings.exclude(product__in=products)
        removed = list(dropped.values_list("product__name", flat=True))
        dropped.delete()
        added = _bind(key, products)
        if added or removed:
            audit.record(actor, "products_changed", key, added=added, removed=removed)
    return key


@transaction.atomic
def bind_products(actor: Actor, key: Key, products: Sequence[Product]) -> None:
    bound = [binding.product for binding in records.lock(key).bindings.select_related("product")]
    update_key(actor, key, products=[*bound, *products])


@transaction.atomic
def unbind_product(actor: Actor, key: Key, product: Product) -> None:
    bound = [binding.product for binding in records.lock(key).bindings.select_related("product")]
    if product not in bound:
        raise _not_bound()
    update_key(actor, key, products=[each for each in bound if each != product])


@transaction.atomic
def supply_secret(actor: Actor, key: Key, secret: str) -> None:
    """For a key that was imported without one. A secret that is set is never replaced."""
    actor.require(Permission.ADMINISTER)
    records.lock(key)  # first, so that a secret that is being retired right now is seen to be
    _check_given_secret(secret)
    lacking = Key.objects.filter(pk=key.pk, public=False, secret_digest=None)
    digest, hint, now = credentials.digest(secret), credentials.hint(secret), clock.tick()
    if lacking.update(secret_digest=digest, secret_hint=hint, updated_at=now):
        audit.record(actor, "secret_supplied", key, at=now)
        if (key := records.lock(key)).compromised_at:  # replaying that leaves it without one
            describing.secrets_replaced(actor, key, None)


@transaction.atomic
def set_key_status(actor: Actor, key: Key, status: str, reason: str = "") -> Key:
    """While a key is revoked its tokens are refused and it is issued none."""
    actor.require(Permission.REVOKE)
    return records.update(
        actor, key, {"status": status}, editable={"status"}, verb=status, reason=reason
    )


@transaction.atomic
def set_binding_status(
    actor: Actor, key: Key, product: Product, status: str, reason: str = ""
) -> None:
    actor.require(Permission.REVOKE)
    binding = records.lock(key).bindings.filter(product=product).first()
    if binding is None:
        raise _not_bound()
    if binding.status != status:
        binding.status = status
        records.save(binding)
        audit.record(actor, f"product_{status}", key, reason=reason, product=product.name)


@transaction.atomic
def delete_key(actor: Actor, key: Key, reason: str = "") -> None:
    """Its tokens go with it."""
    actor.require(Permission.ADMINISTER)
    key = records.lock(key)
    if stands_for_an_issuers_client(key):
        prepare_to_forget_client(actor, [key], Selection(key=key.client_id), reason)
    audit.record(actor, "deleted", key, reason=reason, app=key.app.public_id)
    discard_tokens_of(Key.objects.filter(pk=key.pk))
    key.delete()


def prepare_to_forget_client(
    actor: Actor, deleted: Sequence[App | Key], its_tokens: Selection, reason: str
) -> None:
    """An issuer's client comes back with its next token. That must not lift a refusal."""
    if not writing.is_on():  # the journal is being replayed, and has the revocation already
        return
    if any(each.status != Status.APPROVED for each in deleted):
        message = "Its issuer's next token would bring it back, approved. Leave it revoked."
        raise Conflict("would_return", message)
    revoke_in_bulk(actor, its_tokens, reason=reason or "The client was deleted.")


def _check_given_secret(secret: str) -> None:
    validation.check("client_secret", secret, validation.client_credential)
    if is_retired(secret):
        message = "This secret has leaked or been replaced, and is never accepted again."
        raise Conflict("secret_retired", message, field="client_secret")


def _not_bound() -> NotFound:
    return NotFound("unknown_binding", "This key is not bound to this product.")


def _bind(key: Key, products: Sequence[Product]) -> list[str]:
    """Bind those that are not yet bound, and return their names."""
    bound = set(key.bindings.values_list("product_id", flat=True))
    new = [product for product in dict.fromkeys(products) if product.pk not in bound]
    for product in sorted(new, key=lambda product: product.pk):
        records.lock(product)  # so that it is not deleted under us
    for product in new:
        status = Binding.Status.PENDING if product.needs_approval else Binding.Status.APPROVED
        Binding.objects.create(key=key, product=product, status=status)
    return [product.name for product in new]
