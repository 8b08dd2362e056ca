"""Every test here runs twice: through Django, and through the event loop in front of it."""

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.http import HttpResponse

from console.front import application, threads
from tests.support import http
from tests.support.http import api, oauth
from tokens.db import batches

__all__ = ["api", "oauth"]


class TheTestsConnection:
    """No other connection sees the test's rows. tests/serving tries the front's own."""

    async def run(self, statement, items):
        return await sync_to_async(statement.run)(items)


def as_scope(environ):
    named = {name.removeprefix("HTTP_"): value for name, value in environ.items()}
    named.setdefault("HOST", environ["SERVER_NAME"])
    wanted = ["HOST", "AUTHORIZATION", "CONTENT_TYPE", "CONTENT_LENGTH"]
    return {
        "type": "http",
        "http_version": "1.1",
        "method": environ["REQUEST_METHOD"],
        "scheme": environ["wsgi.url_scheme"],
        "path": environ["PATH_INFO"],
        "query_string": environ["QUERY_STRING"].encode("latin-1"),
        "client": (environ["REMOTE_ADDR"], 0),
        "headers": [
            (name.lower().replace("_", "-").encode(), str(named[name]).encode())
            for name in wanted
            if name in named
        ],
    }


def behind_the_front(django_handler):
    def handle(environ):
        if environ["PATH_INFO"] not in application.ROUTES:
            return django_handler(environ)
        sent = []

        async def receive():
            return {"type": "http.request", "body": environ["wsgi.input"].read()}

        async def send(message):
            sent.append(message)

        async_to_sync(application.Front(None, threads=1).__call__)(as_scope(environ), receive, send)
        start, end = sent
        headers = {name.decode(): value.decode() for name, value in start["headers"]}
        response = HttpResponse(end["body"], status=start["status"], headers=headers)
        response.wsgi_request = None
        return response

    return handle


@pytest.fixture(autouse=True, params=["django", "front"])
def _each_path(request, monkeypatch):
    if request.param == "front":
        monkeypatch.setattr(http, "_handler", behind_the_front(http._handler))
        monkeypatch.setattr(batches, "own_connection", TheTestsConnection)
        monkeypatch.setattr(threads.Threads, "continue_with", lambda _, work: sync_to_async(work)())
        # As Django's test client does: closing the connection would end the test's transaction.
        monkeypatch.setattr(application, "close_old_connections", lambda: None)
