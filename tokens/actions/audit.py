from datetime import datetime
from typing import Protocol

from django.utils.text import camel_case_to_spaces

from tokens import validation
from tokens.actions.journal import describing
from tokens.actions.pushing import outbox
from tokens.db import clock
from tokens.lib import credentials
from tokens.models import AuditEvent, EndUser
from tokens.roles import Actor


class Subject(Protocol):
    @property
    def public_id(self) -> str: ...


def clean_reason(reason: str) -> str:
    """People paste the leaked value into the reason. It must not be kept."""
    return credentials.redact(validation.check("reason", reason, validation.reason)).strip()


def record(
    actor: Actor,
    verb: str,
    subject: Subject,
    *,
    reason: str = "",
    at: datetime | None = None,
    **details: object,
) -> None:
    """Write an event in the caller's transaction, so that it stands or falls with the change."""
    subject_type = camel_case_to_spaces(subject.__class__.__name__).replace(" ", "_")
    label, end_user_id = str(subject), getattr(subject, "end_user_id", None)
    if isinstance(subject, EndUser) and subject.external_id is not None:
        label, end_user_id = "an end user", subject.pk  # their id stands only in their own row
    event = AuditEvent.objects.create(
        at=at or clock.tick(),
        actor=actor.name,
        door=actor.door,
        action=f"{subject_type}.{verb}",
        subject_type=subject_type,
        subject_id=subject.public_id,
        subject_label=label,
        end_user_id=end_user_id,
        reason=clean_reason(reason),
        details=details,
    )
    outbox.offer(event, outbox.parts_for(subject))
    describing.offer(actor, event, subject)
