from collections.abc import Mapping
from copy import copy
from datetime import datetime
from functools import cached_property
from types import MappingProxyType
from typing import Any

from django.db import models
from django.db.models import Q

from tokens.models.end_users import EndUser
from tokens.models.fields import REVOCATION_IDS
from tokens.models.jobs import Sweep
from tokens.models.selector_types.base import UNINDEXED, Selector
from tokens.models.selector_types.lists import Listed
from tokens.models.selectors import BY_SELECTIVITY, SELECTORS
from tokens.roles import EntryPoint


class Revocation(models.Model):
    """A bulk revocation. It is in force from the moment this row commits until it is undone."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        UNDOING = "undoing"
        UNDONE = "undone"

    ids = REVOCATION_IDS

    # The index key of its narrowest selector, by which a check finds it.
    anchor = models.BigIntegerField()
    before = models.DateTimeField()
    cascade = models.BooleanField()
    by_grant_time = models.BooleanField(default=False)
    covers_jwt = models.BooleanField(default=True)
    permanent = models.BooleanField(default=False)  # an erasure's, which cannot be undone

    # The selectors add their columns below. These are the ones that code names.
    end_user: EndUser | None
    end_user_id: int | None
    key_id: int | None
    app_id: int | None
    developer_id: int | None
    grant_id: int | None
    scope: str | None
    after: datetime | None
    end_user_count: int | None
    token_count: int | None

    # Not stored: a draft's lists, or the saved revocation whose lists a copy shares.
    lists: Mapping[str, Listed] = MappingProxyType({})
    copied_from: int | None = None

    created_at = models.DateTimeField()
    created_by = models.TextField()
    door = models.CharField(max_length=16, choices=EntryPoint)
    reason = models.TextField(blank=True)
    idempotency_digest = models.BinaryField(null=True, unique=True)
    # Set if the journal brought it back after its id had been given to another.
    original_id = models.BigIntegerField(null=True)
    undone_at = models.DateTimeField(null=True)
    undone_by = models.TextField(blank=True)
    undo_reason = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["anchor", "before"], name="revocation_standing", condition=Q(undone_at=None)
            ),
            models.Index(
                fields=["id"], name="revocation_wide", condition=Q(undone_at=None, end_user=None)
            ),
            models.Index(
                fields=["undone_at"], name="revocation_undone", condition=Q(undone_at__isnull=False)
            ),
            *(
                models.Index(fields=[ref], name=f"revocation_{ref}")
                for ref in ["key_ref", "app_ref", "developer_ref"]
            ),
            # No other index fits the searches that these serve, so no planner can choose badly.
            *(
                models.Index(
                    fields=fields,
                    name=f"revocation_by_{name}",
                    condition=Q(anchor=SELECTORS[name].place),
                )
                for name, fields in {
                    "scope": ["scope", "before"],
                    "product": ["product", "before"],
                    "after": ["before", "after"],
                }.items()
            ),
        ]

    def __str__(self) -> str:
        """Its target, without the end user's id, which must be written nowhere else."""
        return self._describe(name_the_end_user=False)

    @property
    def target(self) -> str:
        return self._describe(name_the_end_user=True)

    def _describe(self, *, name_the_end_user: bool) -> str:
        parts = [each.describe(self) for each in self.selectors if each.name != "end_user"]
        if self.end_user_id:
            parts.append(str(self.end_user) if name_the_end_user else "an end user")
        return ", ".join(["everything", *parts] if self.everything else parts)

    @property
    def public_id(self) -> str:
        return self.ids.encode(self.pk)

    @property
    def selectors(self) -> list[Selector]:
        """Those that it uses."""
        return [each for each in SELECTORS.values() if getattr(self, each.column) is not None]

    @property
    def selector_values(self) -> dict[str, Any]:
        """For JSON. It names no end user, and gives a list's length in place of the list."""
        return {
            name: value for each in self.selectors for name, value in each.summary_in(self).items()
        }

    def ref(self, selector: str) -> str:
        return str(SELECTORS[selector].value_in(self) or "")

    @property
    def indexed_by(self) -> Selector | None:
        used = self.selectors
        return next((each for each in BY_SELECTIVITY if each.place and each in used), None)

    @property
    def leading_selector(self) -> str | None:
        """The column of the selector that it is indexed by."""
        return self.indexed_by.column if self.indexed_by else None

    def compute_anchor(self) -> int:
        return self.indexed_by.index_key_of_revocation(self) if self.indexed_by else UNINDEXED

    def draft_with(self, **changes: Any) -> "Revocation":
        """An unsaved one like it, to ask what other terms would cover."""
        draft = copy(self)
        draft.pk, draft.copied_from = None, self.pk or self.copied_from
        for name, value in changes.items():
            setattr(draft, name, value)
        return draft

    @property
    def everything(self) -> bool:
        """Within its times."""
        return all(each.name == "after" for each in self.selectors)

    @property
    def cuts_off_at_creation(self) -> bool:
        return self.before == self.created_at

    @cached_property
    def _sweeps(self) -> dict[bool, Sweep]:
        return {sweep.undo: sweep for sweep in self.sweeps.all()}

    @property
    def sweep(self) -> Sweep:
        return self._sweeps[False]

    @property
    def undo_sweep(self) -> Sweep | None:
        return self._sweeps.get(True)

    @property
    def current_sweep(self) -> Sweep:
        return self.undo_sweep or self.sweep

    @property
    def state(self) -> str:
        if self.undo_sweep:
            return self.State.UNDONE if self.undo_sweep.finished_at else self.State.UNDOING
        if self.sweep.finished_at:
            return self.State.DONE
        return self.State.RUNNING if self.sweep.started_at else self.State.QUEUED


for _selector in SELECTORS.values():
    for _name, _field in _selector.model_fields().items():
        Revocation.add_to_class(_name, _field)
