from django.db.models import Q, QuerySet

from tokens.models import EndUser, ListEntry, Revocation, Token
from tokens.models.selector_types.base import index_key
from tokens.models.selector_types.lists import END_USER_PLACE
from tokens.queries.coverage import covering_token, undone_over
from tokens.queries.public_ids import get_by_public_id


def revocations() -> QuerySet[Revocation]:
    return Revocation.objects.select_related("end_user").prefetch_related("sweeps").order_by("-id")


def get_revocation(public_id: str) -> Revocation:
    return get_by_public_id(revocations(), public_id, "revocation")


def revocations_covering(token: Token) -> QuerySet[Revocation]:
    return covering_token(token).select_related("end_user").order_by("id")


def undone_revocations_of(token: Token) -> QuerySet[Revocation]:
    return undone_over(token).order_by("-id")


def naming(end_user: EndUser) -> Q:
    """Revocations that select this end user, alone or in a list."""
    entries = ListEntry.objects.filter(key=index_key(end_user.pk, END_USER_PLACE))
    return Q(end_user=end_user) | Q(pk__in=list(entries.values_list("revocation", flat=True)))
