from django.db.models import QuerySet

from tokens.models import Revocation, Token
from tokens.queries.coverage import covering_token
from tokens.queries.public_ids import get_by_public_id


def revocations() -> QuerySet[Revocation]:
    return Revocation.objects.select_related("end_user").prefetch_related("sweeps").order_by("-id")


def get_revocation(public_id: str) -> Revocation:
    return get_by_public_id(revocations(), public_id, "revocation")


def revocations_covering(token: Token) -> QuerySet[Revocation]:
    return covering_token(token).select_related("end_user").order_by("id")
