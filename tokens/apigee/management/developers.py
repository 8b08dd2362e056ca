from typing import Any

from tokens.actions.directory import developers
from tokens.apigee.management import shapes
from tokens.apigee.management.dispatch import Call
from tokens.apigee.management.lists import Listing
from tokens.imports.entities import read_developer
from tokens.models import Developer
from tokens.queries.directory import get_developer

LISTING = Listing("developer", "email", "email", shapes.developers, "unknown_developer")


def index(call: Call) -> object:
    rows = Developer.objects.all()
    if app := call.filter("app"):
        rows = rows.filter(apps__name=app)
    if ids := call.filter("ids"):
        rows = rows.filter(public_id__in=ids.split(","))
    return LISTING.answer(call, rows)


def create(call: Call) -> object:
    call.require("email", "firstName", "lastName", "userName")
    return _show(call, developers.create_developer(call.actor, **_fields(call)))


def read(call: Call, developer: str) -> object:
    return _show(call, get_developer(developer))


def replace(call: Call, developer: str) -> object:
    found = get_developer(developer)
    call.body.values.setdefault("email", found.email)
    return _show(call, developers.update_developer(call.actor, found, **_fields(call)))


def delete(call: Call, developer: str) -> object:
    found = get_developer(developer)
    removed = _show(call, found)
    developers.delete_developer(call.actor, found)
    return removed


def set_status(call: Call, developer: str) -> None:
    status = call.action({status: status for status in Developer.Status.values})
    developers.set_developer_status(call.actor, get_developer(developer), status)


def _fields(call: Call) -> dict[str, Any]:
    fields = read_developer(call.body)
    return fields | {"email": fields["email"].lower()} if call.is_x else fields


def _show(call: Call, developer: Developer) -> object:
    return shapes.developers(call, [developer])[0]
