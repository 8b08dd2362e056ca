"""Every test here runs twice: through Django, and through the event loop in front of it."""

from types import SimpleNamespace

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.http import HttpResponse
from django.test.client import FakePayload

from console.front.application import Front
from tests.support import http
from tests.support.http import api, oauth
from tokens.db import batches

__all__ = ["api", "oauth"]


class TheTestsConnection:
    """No other connection sees the test's rows. tests/serving tries the front's own."""

    async def run(self, statement, items):
        return await sync_to_async(statement.run)(items)


class Headers(dict):
    def get_all(self, name):
        return [self[name]] if name in self else []


class Granian:
    """What the server gives the front for one request. It also stands in for Django's process."""

    def __init__(self, environ):
        named = {"HOST": environ["SERVER_NAME"]} | {
            k.removeprefix("HTTP_"): v for k, v in environ.items()
        }
        self.environ, self.response, self.read = environ, None, b""
        self.scope = SimpleNamespace(
            http_version="1.1",
            method=environ["REQUEST_METHOD"],
            scheme=environ["wsgi.url_scheme"],
            path=environ["PATH_INFO"],
            query_string=environ["QUERY_STRING"],
            client=f"{environ['REMOTE_ADDR']}:1",
            headers=Headers({k.lower().replace("_", "-"): str(v) for k, v in named.items()}),
        )

    async def __call__(self):
        self.read = self.environ["wsgi.input"].read()
        return self.read

    async def __aiter__(self):
        yield await self()

    def response_bytes(self, status, headers, body):
        self.response = HttpResponse(body, status=status, headers=dict(headers))
        self.response.wsgi_request = None

    async def answer(self, exchange, body):
        if self.read:
            self.environ["wsgi.input"] = FakePayload(self.read)


def behind_the_front(django_handler):
    def handle(environ):
        server = Granian(environ)
        async_to_sync(Front(django=server).__rsgi__)(server.scope, server)
        return server.response or django_handler(environ)

    return handle


@pytest.fixture(autouse=True, params=["django", "front"])
def _each_path(request, monkeypatch):
    if request.param == "front":
        monkeypatch.setattr(http, "_handler", behind_the_front(http._handler))
        monkeypatch.setattr(batches, "own_connection", lambda work: TheTestsConnection())
