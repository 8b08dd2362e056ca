import pytest
from django.utils import timezone

from tests.console.conftest import admin, operator
from tests.support.http import api, oauth
from tokens.models import Recording

__all__ = ["admin", "api", "oauth", "operator"]


@pytest.fixture(autouse=True)
def _recording(db):
    """Its migration made it, but a test that commits leaves every table empty."""
    Recording.objects.all().delete()
    Recording.objects.create(since=timezone.now())
