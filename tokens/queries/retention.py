"""Which tokens have been expired for so long that nothing depends on them."""

from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Now

from tokens.models import Kind, Token
from tokens.queries.coverage import unexpired_at


def purgeable(tokens: QuerySet[Token], cut_off: datetime) -> QuerySet[Token]:
    """A spent refresh token or code stays while its grant lives, so that a replay is noticed.

    So does the partner of a living refresh token, through which that is revoked and approved.
    """
    living = Token.objects.filter(unexpired_at(Now()), grant=OuterRef("grant"))
    is_needed = (~Q(kind=Kind.ACCESS) & Q(Exists(living))) | Q(
        Exists(living.filter(partner=OuterRef("pk"), replaced_at=None))
    )
    return tokens.filter(~is_needed, issued_at__lt=cut_off, expires_at__lt=cut_off)
