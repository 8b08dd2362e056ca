"""What django-axes keeps of a wrong password, and what it answers after too many."""

from typing import Any

from axes.models import AccessAttempt
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import salted_hmac

from console.views.errors import refusal
from tokens.models import Operator
from tokens.queries.accounts import find_operator


def username(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """axes stores this. A name that no operator has may be a password in the wrong box."""
    typed = str((credentials or request.POST).get("username") or "")
    name = Operator.normalize_username(typed.strip())
    return name if find_operator(name) else salted_hmac("lockout", name).hexdigest()


@receiver(pre_save, sender=AccessAttempt)
def drop_what_was_sent(instance: AccessAttempt, **_: object) -> None:
    """axes would keep the form and the query, masking only the fields that it knows by name."""
    instance.get_data = instance.post_data = ""


def locked_out(request: HttpRequest, *details: object) -> HttpResponse:
    message = "Too many wrong passwords for this name, from your address. Wait 15 minutes."
    return refusal(request, 429, "locked_out", message)
