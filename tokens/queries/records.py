"""Finding a record by the public id that its `IdScheme` gives it."""

from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from tokens.errors import NotFound

M = TypeVar("M", bound=Model)


def get_by_public_id(rows: QuerySet[M], public_id: str, noun: str) -> M:
    model: Any = rows.model
    found = rows.filter(pk=model.ids.decode(public_id) or 0).first()
    if found is None:
        raise NotFound(f"unknown_{noun.lower().replace(' ', '_')}", f"No {noun} has this id.")
    return found
