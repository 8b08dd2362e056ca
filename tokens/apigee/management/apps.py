from datetime import datetime, timedelta
from typing import Any

from django.db import transaction

from tokens import validation
from tokens.actions.directory import apps, keys
from tokens.apigee.management import products, shapes
from tokens.apigee.management.dispatch import Call
from tokens.apigee.management.lists import Listing
from tokens.db import clock
from tokens.errors import InvalidInput, NotFound
from tokens.imports.entities import read_scopes
from tokens.models import App, Key, Status
from tokens.queries import directory

ALL_APPS = Listing(
    "app", "public_id", "appId", shapes.apps, "unknown_app", "rows", page_tokens=True
)
OF_A_DEVELOPER = Listing("app", "name", "appId", shapes.apps, "unknown_app")
STATUS_ACTIONS = {"approve": Status.APPROVED.value, "revoke": Status.REVOKED.value}
KEY_FILTERS = {"apiProduct": "bindings__product__name", "keyStatus": "status"}
EXPRESSION_COLUMNS = {
    "appName": "name",
    "appId": "public_id",
    "status": "status",
    "developerEmail": "developer__email__iexact",
}


def find(developer: str = "", app: str = "", app_id: str = "") -> App:
    """By its id, or by its name under its developer."""
    rows = directory.apps()
    if developer:
        found = rows.filter(developer=directory.get_developer(developer), name=app).first()
    else:
        found = rows.filter(public_id=app_id).first()
    if found is None:
        raise NotFound("unknown_app", "The app does not exist.")
    return found


def index(call: Call) -> object:
    rows = directory.apps()
    if status := call.filter("status"):
        rows = rows.filter(status=status)
    if ids := call.filter("ids"):
        rows = rows.filter(public_id__in=ids.split(","))
    if call.query("apptype", "developer").lower() != "developer":
        rows = rows.none()
    for parameter, column in KEY_FILTERS.items():
        if value := call.filter(parameter):
            rows = rows.filter(pk__in=Key.objects.filter(**{column: value}).values("app"))
    if expression := call.filter("filter"):
        name, _, value = (part.strip(' "') for part in expression.partition("="))
        if name not in EXPRESSION_COLUMNS or not value or "=" in value:
            message = f"Give one name=value, the name one of {', '.join(EXPRESSION_COLUMNS)}."
            raise InvalidInput("invalid", message, field="filter")
        rows = rows.filter(**{EXPRESSION_COLUMNS[name]: value})
    return ALL_APPS.answer(call, rows)


def index_of_developer(call: Call, developer: str) -> object:
    rows = directory.apps().filter(developer=directory.get_developer(developer))
    return OF_A_DEVELOPER.answer(call, rows)


@transaction.atomic
def create(call: Call, developer: str) -> object:
    name = validation.check("name", call.body.text("name", required=True), validation.path_segment)
    carried = {"scopes": read_scopes(call.body), "appFamily": call.body.text("appFamily")}
    app = apps.register_app(
        call.actor,
        directory.get_developer(developer),
        name=name,
        apigee_fields={field: value for field, value in carried.items() if value},
        **_replaceable(call),
    )
    return _show(call, app, _generate_key(call, app))


def read(call: Call, **path: str) -> object:
    return shapes.apps(call, [find(**path)])[0]


@transaction.atomic
def replace(call: Call, **path: str) -> object:
    """Naming a product that none of its keys has brings a new key, as it can in Apigee."""
    app = find(**path)
    needs_key = {product.name for product in products.named_in_body(call)} - set(app.product_names)
    apps.update_app(call.actor, app, **_replaceable(call))
    return _show(call, app, _generate_key(call, app) if needs_key else None)


@transaction.atomic
def add_key(call: Call, **path: str) -> object:
    app = find(**path)
    call.require_any("name", "apiProducts", "keyExpiresIn", "attributes", "callbackUrl")
    apps.update_app(call.actor, app, **_replaceable(call))
    return _show(call, app, _generate_key(call, app))


def delete(call: Call, **path: str) -> object:
    removed = read(call, **path)
    apps.delete_app(call.actor, find(**path))
    return removed


def set_status(call: Call, **path: str) -> None:
    apps.set_app_status(call.actor, find(**path), call.action(STATUS_ACTIONS))


def expiry(call: Call, name: str, unit: timedelta) -> datetime | None:
    number = call.body.number(name)
    if number is None or number == -1:
        return None
    if not 0 < number <= timedelta(seconds=validation.MAX_LIFETIME_SECONDS) / unit:
        raise InvalidInput("invalid", "Give a span above 0, or -1 for never.", field=name)
    return clock.now() + number * unit


def _replaceable(call: Call) -> dict[str, Any]:
    return {"callback_url": call.body.text("callbackUrl"), "attributes": call.body.attributes()}


def _generate_key(call: Call, app: App) -> keys.NewKey:
    return keys.add_key(
        call.actor,
        app,
        products=products.named_in_body(call),
        scopes=app.apigee_fields.get("scopes", []),
        expires_at=expiry(call, "keyExpiresIn", timedelta(milliseconds=1)),
    )


def _show(call: Call, app: App, new: keys.NewKey | None) -> object:
    return shapes.apps(call, [find(app_id=app.public_id)], new)[0]
