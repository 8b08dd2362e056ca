"""Recounting the overview's figures, only when someone is looking at them."""

from datetime import timedelta

from django.db.models import Q

from tokens.db import clock, queue
from tokens.models import Snapshot
from tokens.queries.statistics import count_figures

LEASE = timedelta(minutes=10)  # after this, a count whose worker died is begun again
REST_FACTOR = 10  # so that counting takes at most a tenth of the database's time


def ask_for_figures() -> None:
    queue.send(queue.COUNT_FIGURES)


def take_snapshot() -> None:
    began = clock.now()
    Snapshot.objects.get_or_create(pk=1)
    due = Snapshot.objects.filter(Q(next_allowed_at=None) | Q(next_allowed_at__lte=began))
    if due.update(next_allowed_at=began + LEASE):
        figures = count_figures(began)
        rest = (clock.now() - began) * REST_FACTOR
        Snapshot.objects.update(figures=figures, taken_at=began, next_allowed_at=began + rest)
