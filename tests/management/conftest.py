import pytest

from tests.management.support import EMAIL, Management
from tests.support import store
from tokens.actions.directory import apps, keys


@pytest.fixture(params=["edge", "x"])
def apigee(request, db):
    return Management(request.param)


@pytest.fixture
def edge(db):
    return Management("edge")


@pytest.fixture
def x(db):
    return Management("x")


@pytest.fixture
def shop(db):
    """The key at KEY, with its secret."""
    app = apps.register_app(store.ADMIN, store.make_developer(EMAIL), name="Shop")
    return keys.add_key(store.ADMIN, app, client_id="shop-key", products=[store.make_product()])


@pytest.fixture
def token(shop):
    return store.issue(shop).access.value
