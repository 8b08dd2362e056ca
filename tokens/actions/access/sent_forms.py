"""A console form takes effect once, however often a browser sends it."""

from datetime import timedelta

from django.db.models.functions import Now

from tokens.models import SentForm

REMEMBERED_FOR = timedelta(days=1)


def claim_ticket(ticket: str) -> bool:
    """False if another request has."""
    return SentForm.objects.get_or_create(ticket=ticket)[1]


def release_ticket(ticket: str) -> None:
    SentForm.objects.filter(ticket=ticket).delete()


def forget_old_tickets() -> None:
    SentForm.objects.filter(sent_at__lt=Now() - REMEMBERED_FOR).delete()
