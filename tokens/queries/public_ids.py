"""Finding records by the public ids that their `IdScheme` gives them."""

from collections.abc import Iterable
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from tokens.errors import NotFound

M = TypeVar("M", bound=Model)


def with_public_ids(rows: QuerySet[M], public_ids: Iterable[str]) -> QuerySet[M]:
    model: Any = rows.model
    return rows.filter(pk__in=filter(None, map(model.ids.decode, public_ids)))


def get_by_public_id(rows: QuerySet[M], public_id: str, noun: str) -> M:
    found = with_public_ids(rows, [public_id]).first()
    if found is None:
        raise NotFound(f"unknown_{noun.lower().replace(' ', '_')}", f"No {noun} has this id.")
    return found
