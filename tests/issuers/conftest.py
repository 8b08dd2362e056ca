import pytest
from asgiref.sync import sync_to_async

from tests.commands.conftest import rescind
from tests.console.conftest import admin
from tests.issuers.provider import AUDIENCE, Provider
from tests.support.http import api, content
from tokens.issuers import key_sets, on_the_loop

__all__ = ["admin", "api", "rescind"]


@pytest.fixture
def provider(settings, monkeypatch):
    settings.RESCIND_ISSUER_ALLOW_PRIVATE = True
    monkeypatch.setattr(key_sets, "_fetched_at", {})
    with Provider() as server:
        yield server


@pytest.fixture
def trust(api, provider):
    """It returns the issuer's route."""

    def add(server=provider, **fields):
        usual = {"name": "corp", "issuer": server.url, "audience": AUDIENCE}
        return f"issuers/{content(api.post('issuers/', **usual | fields), 201)['id']}/"

    return add


@pytest.fixture
def corp(trust):
    return trust(accept_signals=True)


@pytest.fixture(autouse=True)
def _fetching_on_this_thread(monkeypatch):
    """No other connection sees the test's rows."""

    async def to_thread(_, issuer):
        await sync_to_async(key_sets.refresh)(issuer)

    monkeypatch.setattr(on_the_loop, "to_thread", to_thread)
