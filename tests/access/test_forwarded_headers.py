from ipaddress import ip_network

import pytest

from console import forwarded_headers, wsgi
from tokens.db.postgresql.connection import Connection

GIVEN_ID = "0123456789abcdef"


def seen(peer, forwarded_for="198.51.100.7", scheme="https", request_id=GIVEN_ID):
    """The caller's address and scheme as a entry point sees them, and the id in the reply."""
    environ = {
        "REQUEST_METHOD": "GET",
        "PATH_INFO": "/",
        "REMOTE_ADDR": peer,
        "wsgi.url_scheme": "http",
        "HTTP_X_FORWARDED_FOR": forwarded_for,
        "HTTP_X_FORWARDED_PROTO": scheme,
        "HTTP_X_REQUEST_ID": request_id,
    }
    sent = {}
    wsgi.application(environ, lambda status, headers: sent.update(headers))
    return environ["REMOTE_ADDR"], environ["wsgi.url_scheme"], sent["X-Request-Id"] == GIVEN_ID


@pytest.fixture(autouse=True)
def _without_django(monkeypatch):
    monkeypatch.setattr(wsgi, "_django", lambda environ, start: start("200 OK", []))
    for starting_a_thread in ("keep_watching", "keep_writing"):
        monkeypatch.setattr(wsgi, starting_a_thread, lambda: None)
    monkeypatch.setattr(Connection, "serves_requests", False)  # so that it is put back


@pytest.fixture
def behind_proxies(settings, monkeypatch):
    settings.RESCIND_TRUSTED_PROXIES = [ip_network("10.0.0.0/8")]
    monkeypatch.setattr(wsgi, "_origins", forwarded_headers.Origins())


def test_without_the_setting_nobody_is_believed():
    assert seen("127.0.0.1") == ("127.0.0.1", "http", False)


def test_with_it_only_a_listed_proxy_is(behind_proxies):
    assert seen("10.0.0.1") == seen("::ffff:10.0.0.1") == ("198.51.100.7", "https", True)
    assert seen("203.0.113.9") == ("203.0.113.9", "http", False)


def test_what_the_caller_put_in_front_is_ignored(behind_proxies):
    assert seen("10.0.0.1", "192.0.2.1, 10.0.0.3, 198.51.100.7, 10.0.0.2")[0] == "198.51.100.7"


def test_unreadable_headers_are_ignored(behind_proxies):
    assert seen("10.0.0.1", "192.0.2.1, unknown", "ftp", "a\nb") == ("10.0.0.1", "http", False)
