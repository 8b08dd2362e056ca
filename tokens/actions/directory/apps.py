from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db import transaction

from tokens import validation
from tokens.actions import audit, records
from tokens.actions.deleting.deletion import discard_tokens_of
from tokens.actions.directory.keys import NewKey, add_key, prepare_to_forget_client, update_key
from tokens.actions.revoking.bulk import reattach_revocations
from tokens.errors import InvalidInput
from tokens.models import App, Developer, Product
from tokens.queries.issuers import is_an_issuers
from tokens.queries.selection import Selection
from tokens.queries.upgrades import require_finished_upgrade
from tokens.roles import Actor, EntryPoint, Permission

EDITABLE = {
    *("name", "callback_url", "more_callback_urls", "token_format", "attributes"),
    "allowed_networks",
    *("gateway", "client_as_sub", "grant_expires_in", "refresh_retry_seconds"),
}
_DUPLICATE: dict[str, Any] = {
    "duplicate": "This developer already has an app with this name.",
    "field": "name",
}


@transaction.atomic
def create_app(
    actor: Actor,
    developer: Developer,
    *,
    name: str,
    products: Sequence[Product] = (),
    public: bool = False,
    key_expires_at: datetime | None = None,
    **fields: Any,
) -> NewKey:
    """Make an app and its first key."""
    _check_callback(fields)
    app = register_app(actor, developer, name=name, **_with_callback_columns(fields, []))
    return add_key(actor, app, products=products, public=public, expires_at=key_expires_at)


@transaction.atomic
def register_app(actor: Actor, developer: Developer, *, name: str, **fields: Any) -> App:
    """Make an app that has no key yet. Apigee allows any text as its callback, and so does this."""
    actor.require(Permission.ADMINISTER)
    _check_networks(fields)
    app = App(developer=records.lock(developer), name=name, **fields)
    records.save(app, **_DUPLICATE)
    reattach_revocations("app", app)
    audit.record(actor, "created", app, developer=developer.email, gateway=app.gateway)
    return app


@transaction.atomic
def update_app(
    actor: Actor, app: App, *, products: Sequence[Product] | None = None, **changes: Any
) -> App:
    """`products` replaces those of each of its keys."""
    actor.require(Permission.ADMINISTER)
    if changes.get("callback_url") != app.callback_url and actor.door != EntryPoint.MANAGEMENT:
        _check_callback(changes)
    _check_networks(changes)
    changes = _with_callback_columns(changes, records.lock(app).callback_urls)
    app = records.update(actor, app, changes, editable=EDITABLE, **_DUPLICATE)
    if products is not None:
        for key in app.keys.all():
            update_key(actor, key, products=products)
    return app


@transaction.atomic
def set_app_status(actor: Actor, app: App, status: str, reason: str = "") -> App:
    """While an app is revoked its tokens are refused and it is issued none."""
    actor.require(Permission.REVOKE)
    return records.update(
        actor, app, {"status": status}, editable={"status"}, verb=status, reason=reason
    )


@transaction.atomic
def delete_app(actor: Actor, app: App, reason: str = "") -> None:
    """Its keys and tokens go with it."""
    actor.require(Permission.ADMINISTER)
    app = records.lock(app)
    if is_an_issuers(app):
        prepare_to_forget_client(
            actor, [app, *app.keys.all()], Selection(app=app.public_id), reason
        )
    audit.record(actor, "deleted", app, reason=reason, developer=app.developer.email)
    discard_tokens_of(app.keys.all())
    app.delete()


def _check_networks(fields: dict[str, Any]) -> None:
    if fields.get("allowed_networks"):
        require_finished_upgrade("limit an app to networks")


def _check_callback(fields: dict[str, Any]) -> None:
    if url := fields.get("callback_url"):
        validation.check("callback_url", url, validation.redirect_uri)


def _with_callback_columns(fields: dict[str, Any], stored: list[str]) -> dict[str, Any]:
    """`callback_url` is the first of `callback_urls`. Changed alone, it becomes the only one."""
    columns = dict(fields)
    first, urls = columns.pop("callback_url", None), columns.pop("callback_urls", None)
    if (more := columns.pop("more_callback_urls", None)) is not None:  # the console's two fields
        urls = [url for url in (stored[:1] if first is None else [first]) + more if url]
        first = None
    is_new_first = first is not None and [first] != (stored[:1] or [""])
    if urls is None or (urls == stored and is_new_first):
        if not is_new_first:
            return columns
        urls = [first] if first else []
    else:
        urls = list(dict.fromkeys(urls))
        # What Apigee's API stored may be any text, and may stay.
        validation.check("callback_urls", [u for u in urls if u not in stored], validation.urls)
        if is_new_first and first not in (urls or [""]):
            message = "This is not among callback_urls. Send only the list."
            raise InvalidInput("invalid", message, field="callback_url")
    return columns | {"callback_url": urls[0] if urls else "", "more_callback_urls": urls[1:]}
