from django.db import models
from django.db.models import Q

from tokens.models.end_users import EndUser
from tokens.models.fields import UNCONSTRAINED, IdScheme
from tokens.roles import EntryPoint


class AuditEvent(models.Model):
    """Who did what, when, why and through which entry point. It outlives what it names."""

    ids = IdScheme("evt")

    at = models.DateTimeField()
    actor = models.TextField()
    door = models.CharField(max_length=16, choices=EntryPoint)
    action = models.CharField(max_length=64)
    subject_type = models.CharField(max_length=32)
    subject_id = models.TextField()
    subject_label = models.TextField()
    end_user = models.ForeignKey(EndUser, null=True, related_name="+", **UNCONSTRAINED)
    reason = models.TextField(blank=True)
    details = models.JSONField(default=dict)

    class Meta:
        indexes = [
            models.Index(fields=["at", "id"], name="audit_by_time"),
            models.Index(fields=["subject_id", "at", "id"], name="audit_by_subject"),
            models.Index(fields=["actor", "at", "id"], name="audit_by_actor"),
            models.Index(fields=["action", "at", "id"], name="audit_by_action"),
            models.Index(
                fields=["end_user"], name="audit_by_end_user", condition=Q(end_user__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return f"{self.action} {self.subject_label}"

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)
