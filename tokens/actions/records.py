"""Saving the records that people edit, with the checks and audit that all of them share."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Model

from tokens import validation
from tokens.actions import audit
from tokens.db import clock
from tokens.errors import Conflict, InvalidInput, NotFound
from tokens.lib.timestamps import to_iso
from tokens.models import Grant, Token
from tokens.queries.tokens import unknown_token
from tokens.roles import Actor

M = TypeVar("M", bound=Model)


def save(record: Model, *, duplicate: str = "", field: str | None = None) -> None:
    """Validate and save. `duplicate` says what a clash with another record means."""
    validate(record)
    try:
        with transaction.atomic():
            record.save(force_insert=record._state.adding)
    except IntegrityError:
        if not duplicate:
            raise
        raise Conflict("already_exists", duplicate, field=field) from None


def validate(record: Model, besides: Collection[str] = ()) -> None:
    related = (field.name for field in record._meta.concrete_fields if field.is_relation)
    try:
        record.clean_fields(exclude={*related, *besides})
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        raise InvalidInput("invalid", messages[0], field=name) from None
    # Django skips the validators of a value that it takes for empty, whatever its type.
    if hasattr(record, "attributes"):
        validation.check("attributes", record.attributes, validation.attributes)


def lock(record: M) -> M:
    """The record as it is now, held until the transaction ends."""
    current = type(record)._default_manager.select_for_update().filter(pk=record.pk).first()
    if current is None:
        noun = str(record._meta.verbose_name)
        raise NotFound(f"unknown_{noun.replace(' ', '_')}", f"The {noun} has just been deleted.")
    return current


def lock_token(token: Token) -> Token:
    """Lock the token's grant, then the token, and return it as it is now."""
    if token.grant_id:
        list(Grant.objects.select_for_update().filter(pk=token.grant_id).values("pk"))
    current = Token.objects.select_for_update().filter(pk=token.pk).first()
    if current is None:
        raise unknown_token()
    return current


def update(
    actor: Actor,
    record: M,
    changes: Mapping[str, Any],
    *,
    editable: Collection[str],
    verb: str = "updated",
    reason: str = "",
    duplicate: str = "",
    field: str | None = None,
) -> M:
    """Apply the changes that differ from what is stored. If none does, record nothing."""
    reason = audit.clean_reason(reason)
    current: Any = lock(record)
    before = {name: getattr(current, name) for name in changes}
    changed = {name: value for name, value in changes.items() if value != before[name]}
    for name in changed.keys() - set(editable):
        raise InvalidInput("read_only", "This cannot be changed.", field=name)
    if changed:
        now = clock.tick()
        for name, value in {**changed, "updated_at": now}.items():
            setattr(current, name, value)
        save(current, duplicate=duplicate, field=field)
        shown = {name: _difference(name, before[name], value) for name, value in changed.items()}
        audit.record(actor, verb, current, reason=reason, at=now, changes=shown)
    updated: M = current
    return updated


def _difference(name: str, old: Any, new: Any) -> object:
    if isinstance(new, dict):  # attributes may hold anything, so only their names are kept
        return {"changed": sorted(k for k in old.keys() | new.keys() if old.get(k) != new.get(k))}
    old, new = (to_iso(value) if isinstance(value, datetime) else value for value in (old, new))
    return {"from": old, "to": new}
