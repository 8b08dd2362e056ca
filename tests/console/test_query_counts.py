import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support import store
from tokens.actions import audit
from tokens.models import Token

MOST = 40  # the confirmation with its preview, on PostgreSQL, comes closest


def count(request, *arguments, **values):
    with CaptureQueriesContext(connection) as queries:
        request(*arguments, **values)
    return len(queries)


def counts(visitor, world):
    def read(address):
        reply = visitor.client.get(address)
        return list(reply.streaming_content) if reply.streaming else reply

    posts = {
        "/search/": {"q": "p"},
        "/suggestions/": {"app": "app"},
        "/revocations/preview/": {"end_user": "u-1"},
        "/revocations/new/": {"end_user": "u-1"},
        "/tokens/revoke/": {"ticked": [token.public_id for token in Token.objects.all()]},
    }
    return {address: count(read, address) for address in world.addresses} | {
        f"POST {address}": count(visitor.post, address, **body) for address, body in posts.items()
    }


@pytest.mark.exhaustive
def test_no_page_asks_more_of_a_larger_store(admin, world):
    for _ in range(50):  # so that the audit log has a second page both times
        audit.record(store.ADMIN, "updated", world.product)
    few = counts(admin, world)
    world.grow()
    world.grow()
    assert counts(admin, world) == few
    assert {address: number for address, number in few.items() if number > MOST} == {}
