import gc

import pytest
from django.conf import settings as django_settings
from django.db.models.signals import post_migrate
from django.dispatch import receiver
from django.utils import timezone
from hypothesis import HealthCheck, settings

from tests.support import needs, store
from tokens.actions.usage import counting
from tokens.lib import client_locks, throttle
from tokens.models import Recording

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Or the garbage collector walks every imported module again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("services"):
        needs.require(needs.POSTGRES_URL, "PostgreSQL: set RESCIND_DATABASE_URL")
        needs.require(needs.REDIS_URL, "Redis: set RESCIND_BROKER_URL")


@receiver(post_migrate)
def _record_usage_again(sender, plan=None, **_):
    """A flush, which has no plan, takes the row that a migration made. Later tests need it."""
    if plan is None and sender.label == "tokens":
        Recording.objects.create(since=timezone.now())


@pytest.fixture(autouse=True)
def _nothing_counted_earlier():
    counting.take_waiting()
    throttle.forget()
    client_locks.forget()
    for path in django_settings.RESCIND_JOURNAL_DIR.glob("*"):
        if path.suffix != ".folder":
            path.unlink()


@pytest.fixture
def shop(db):
    """An app's key and secret."""
    return store.make_app("Shop")


@pytest.fixture
def other(db):
    return store.make_app("Other")
