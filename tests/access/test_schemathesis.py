"""Requests generated from the OpenAPI schema, good and bad. Hypothesis's profile seeds them."""

import socket
from unittest.mock import Mock

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support import proxies

EXAMPLES = 5
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def schema(db, monkeypatch):
    # A made-up receiver's URL must cause no look-up.
    monkeypatch.setattr(socket, "getaddrinfo", Mock(side_effect=socket.gaierror))
    # As Django's own test client does, so that the test's transaction survives a request.
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi("/api/v1/schema/", get_wsgi_application())
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


def known_records(world):
    """Made-up ids alone would never get past a 404."""
    return {
        "tokens": {"id": world.token.public_id},
        "revocations": {"id": world.revocation.public_id},
        "apps": {"id": world.app.public_id},
        "developers": {"id": world.app.developer.public_id},
        "keys": {"client_id": world.key.client_id},
        "products": {"name": world.product.name},
        "imports": {"id": world.job.public_id},
        "proxies": {"name": proxies.deploy(proxies.answer("ok")).name, "number": "1"},
    }


def try_out(operation, headers, known):
    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]))
    def run(case):
        case.call_and_validate(headers=headers, checks=CHECKS)
        if known and case.path_parameters:
            case.path_parameters = {name: known[name] for name in case.path_parameters}
            case.call_and_validate(headers=headers, checks=CHECKS)

    run()


@pytest.mark.exhaustive
def test_no_request_breaks_the_api_and_every_reply_fits_the_schema(schema, world, api):
    headers, known = {"Authorization": f"Bearer {api.key.value}"}, known_records(world)
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) > 50
    for operation in sorted(operations, key=lambda each: each.method.lower() == "delete"):
        try_out(operation, headers, known.get(operation.path.split("/")[3]))
