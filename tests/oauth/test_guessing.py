"""The lock on one client id at one address."""

import time

import pytest

from tests.support.http import FORM, basic, new_client


def ask(app, secret=None, address="192.0.2.1", path="/oauth/token"):
    client = new_client(basic(app.key.client_id, secret or app.secret))
    body = "grant_type=client_credentials&token=any"
    return client.generic("POST", path, body, FORM, REMOTE_ADDR=address)


@pytest.fixture
def locking(settings):
    settings.RESCIND_CLIENT_LOCK_FAILURES = 3


def test_by_default_the_right_secret_always_works(shop):
    assert {ask(shop, f"guess-{number}").status_code for number in range(10)} == {401}
    assert ask(shop).status_code == 200


@pytest.mark.parametrize("path", ["/oauth/token", "/oauth/introspect", "/oauth/revoke"])
def test_a_guesser_learns_nothing_more_and_locks_out_nobody_else(locking, shop, other, path):
    assert [ask(shop, "guess", path=path).status_code for _ in range(4)] == [401, 401, 401, 429]

    right, wrong = ask(shop, path=path), ask(shop, "guess", path=path)

    assert (right.status_code, right.content) == (429, wrong.content)
    assert 800 < int(right["Retry-After"]) <= 900
    assert ask(shop, address="192.0.2.2").status_code == ask(other).status_code == 200


def test_an_ipv6_network_is_one_address_and_the_lock_ends(locking, shop, monkeypatch):
    for number in range(3):
        ask(shop, "guess", f"2001:db8::{number + 1}")
    assert ask(shop, address="2001:db8::ffff").status_code == 429
    assert ask(shop, address="2001:db8:1::1").status_code == 200

    later = time.monotonic() + 901
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert ask(shop, address="2001:db8::ffff").status_code == 200
