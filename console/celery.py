"""The Celery application and its periodic tasks."""

from celery import Celery, signals
from django.db import close_old_connections

app = Celery("rescind")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["tokens"])
app.set_default()

# Django's logging stays in charge, and a broken database connection is replaced between tasks.
signals.setup_logging.connect(lambda **kwargs: None, weak=False)
signals.task_prerun.connect(lambda **kwargs: close_old_connections(), weak=False)

SECONDS_BETWEEN_RUNS = {
    "tokens.tasks.report_alive": 5,
    "tokens.tasks.resume_jobs": 3,
    "tokens.tasks.gather_statistics": 15,
    "tokens.tasks.purge_if_due": 300,
    "tokens.tasks.fetch_key_sets": 300,
}

# For those who run Celery themselves. `rescind worker` has a scheduler of its own.
app.conf.beat_schedule = {
    task: {"task": task, "schedule": seconds} for task, seconds in SECONDS_BETWEEN_RUNS.items()
}
