from datetime import datetime, timedelta

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Max
from django.db.models.functions import Now

from tokens.db import clock
from tokens.models import Sweep, Worker

WORKER_SILENCE = timedelta(seconds=20)


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def set_up_at() -> datetime | None:
    applied = MigrationRecorder(connection).migration_qs.order_by("applied")
    moment: datetime | None = applied.values_list("applied", flat=True).first()
    return moment


def live_workers() -> int:
    return Worker.objects.filter(seen_at__gt=Now() - WORKER_SILENCE).count()


def gauges() -> list[tuple[str, str, float]]:
    """The name, meaning and value of each figure that monitoring needs from the store."""
    now = clock.now()
    sweeps = list(Sweep.objects.filter(finished_at=None).select_related("revocation"))
    began = [s.revocation.undone_at if s.undo else s.revocation.created_at for s in sweeps]
    seen = Worker.objects.aggregate(last=Max("seen_at"))["last"]
    return [
        ("sweep_backlog", "Sweeps that have not finished.", len(sweeps)),
        (
            "sweep_backlog_tokens",
            "Tokens counted by those sweeps, and not yet marked.",
            sum((sweep.total or 0) - sweep.processed for sweep in sweeps),
        ),
        (
            "sweep_age_seconds",
            "Age of the oldest unfinished sweep.",
            (now - min(filter(None, began), default=now)).total_seconds(),
        ),
        ("workers_alive", "Workers heard from lately.", live_workers()),
        (
            "worker_heartbeat_age_seconds",
            "Time since any worker was heard from.",
            (now - seen).total_seconds() if seen else float("inf"),
        ),
    ]
