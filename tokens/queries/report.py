"""A revocation's report, for the post-mortem. It reads the same after an undo."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Count, Q, QuerySet

from tokens.db import clock
from tokens.db.planner import bulk_read
from tokens.models import App, AuditEvent, Delivery, EndUser, Kind, Revocation, Token
from tokens.queries.cautions import Caution
from tokens.queries.coverage import ever_ended_by
from tokens.queries.preview import AppShare, count_by_kind
from tokens.queries.selection import candidates
from tokens.queries.token_status import is_active, stored_tokens
from tokens.queries.tokens import newest_first
from tokens.queries.usage import Attempts, attempts_since
from tokens.queries.warnings import count_refresh_tokens_left, warnings_about

MOST_NAMED = 1000


@dataclass(frozen=True)
class EndUserShare:
    end_user: EndUser
    tokens: int


@dataclass(frozen=True)
class StillLive:
    """Active tokens near those that it ended."""

    refresh_tokens: int
    same_selectors: int
    same_end_users: int
    same_apps: int


@dataclass(frozen=True)
class Report:
    revocation: Revocation
    made_at: datetime
    counts: dict[str, int]
    stored: int  # how many of them can still be listed: the rest were purged or deleted
    app_count: int
    apps: list[AppShare]
    end_user_count: int
    end_users: list[EndUserShare]
    still_live: StillLive
    attempts: Attempts | None
    warnings: list[Caution]
    deliveries: list[dict[str, Any]]

    @property
    def total(self) -> int:
        return sum(self.counts.values())


def tokens_ended_by(revocation: Revocation) -> QuerySet[Token]:
    return newest_first(_ended(revocation))


def report_on(revocation: Revocation) -> Report:
    ended = _ended(revocation)
    by_app = ended.values_list("app").annotate(n=Count("pk")).order_by("-n", "app_id")
    by_end_user = ended.exclude(end_user=None).values_list("end_user").annotate(n=Count("pk"))
    with bulk_read():
        stored, of_apps = count_by_kind(ended), dict(by_app)
        of_end_users = dict(by_end_user.order_by("-n", "end_user_id")[:MOST_NAMED])
        end_user_count = (
            len(of_end_users) if len(of_end_users) < MOST_NAMED else by_end_user.count()
        )
        still_live = _still_live(revocation, ended, list(of_apps))
        attempts = attempts_since(revocation, ended)
    apps = App.objects.in_bulk(list(of_apps)[:MOST_NAMED])
    end_users = EndUser.objects.in_bulk(of_end_users)
    return Report(
        revocation=revocation,
        made_at=clock.now(),
        # The worker's count outlasts a purge, but stops at an undo.
        counts={kind: max(n, revocation.sweep.counts[kind]) for kind, n in stored.items()},
        stored=sum(stored.values()),
        app_count=len(of_apps),
        apps=[AppShare(apps[pk], n) for pk, n in of_apps.items() if pk in apps],
        end_user_count=end_user_count,
        end_users=[EndUserShare(end_users[pk], n) for pk, n in of_end_users.items()],
        still_live=still_live,
        attempts=attempts,
        warnings=[] if revocation.undone_at else warnings_about(revocation),
        deliveries=_deliveries(revocation),
    )


def _ended(revocation: Revocation) -> QuerySet[Token]:
    return candidates(revocation).filter(ever_ended_by(revocation))


def _still_live(revocation: Revocation, ended: QuerySet[Token], app_ids: list[int]) -> StillLive:
    active = stored_tokens().filter(is_active()).exclude(kind=Kind.CODE)
    at_any_time = revocation.draft_with(after=None, by_grant_time=True)
    selected = (selector.tokens_matching(at_any_time) for selector in at_any_time.selectors)
    return StillLive(
        refresh_tokens=count_refresh_tokens_left(revocation),
        same_selectors=(active & candidates(at_any_time)).filter(*selected).count(),
        same_end_users=active.filter(end_user__in=ended.values("end_user")).count(),
        same_apps=active.filter(app__in=app_ids).count(),
    )


def _deliveries(revocation: Revocation) -> list[dict[str, Any]]:
    """For each receiver, of the revocation and of its undo: how many events are in each state."""
    events = AuditEvent.objects.filter(subject_type="revocation", subject_id=revocation.public_id)
    by_receiver = Delivery.objects.filter(event__in=events).values_list(
        "receiver__name", "event__action"
    )
    states = {state: Count("pk", filter=Q(state=state)) for state in Delivery.State.values}
    return [
        {"receiver": receiver, "action": action, **dict(zip(states, counts, strict=True))}
        for receiver, action, *counts in by_receiver.annotate(**states).order_by(
            "receiver__name", "event__action"
        )
    ]
