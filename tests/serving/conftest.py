from contextlib import closing

import pytest

from tests.chaos import services
from tests.serving.node import Node
from tests.support import needs
from tests.support.deployment import deployment


@pytest.fixture(scope="package")
def node(tmp_path_factory):
    """`rescind serve` with its default flags, behind a proxy that it trusts."""
    settings = {"RESCIND_TRUSTED_PROXIES": "127.0.0.1", "RESCIND_STATEMENT_SECONDS": "6"}
    with deployment(tmp_path_factory.mktemp("serving"), **settings) as rescind:
        yield Node(rescind)


@pytest.fixture
def postgres(tmp_path):
    """A server of the test's own, which it may freeze, copy and crash."""
    needs.require(services.POSTGRES, "the program postgres")
    with closing(services.Postgres(tmp_path)) as server:
        server.start()
        yield server
