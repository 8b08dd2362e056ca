"""The client raises whatever a view raises, so each of these also fails on a 500."""

import re
from contextlib import contextmanager

import pytest
from django.db import transaction

from tests.support import store
from tokens.actions.directory import developers

NASTY = {
    "nul": "a\x00b",
    "long": "x" * 70_000,
    "number": "9" * 40,
    "early": "0001-01-01 00:00",
    "late": "9999-12-31 23:59",
    "surrogate": '{"a": "\\ud800"}',
}


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def forms(world):
    """For each form, values that it accepts."""
    key, email = world.key.client_id, world.app.developer.email
    return {
        "/apps/new/": {"name": "New", "developer": email},
        "/developers/new/": {"email": "new@example.com"},
        "/products/new/": {"name": "New"},
        f"/apps/{world.app.public_id}/keys/new/": {},
        f"/keys/{world.key.pk}/revoke/": {},
        "/tokens/issue/": {"key": key},
        "/tokens/issue-code/": {"key": key, "end_user": "u-1", "redirect_uri": store.CALLBACK},
        "/revocations/new/": {"key": key},
        "/settings/operators/new/": {"username": "new"},
        "/settings/api-keys/new/": {"name": "New"},
        "/tokens/": {},
        "/audit/": {},
    }


@pytest.mark.parametrize("nasty", NASTY.values(), ids=NASTY)
@pytest.mark.exhaustive
def test_in_each_field(admin, world, nasty):
    admin.client.cookies["zone"] = "Pacific/Kiritimati"
    for address, good in forms(world).items():
        page = admin.open(address)
        button = list(page.buttons)[-1]
        for name in page.values(button).keys() - {"csrfmiddlewaretoken"} | {*good}:
            with rolled_back():
                assert page.submit(button, **good | {name: nasty}).status in {200, 400}
    assert admin.search(nasty).status in {200, 400}
    assert admin.post("/tokens/revoke/", ticked=nasty).status == 200
    assert admin.post("/revocations/new/", app="Shop", ticket=nasty).status == 200
    for name in ["app", "developer", "key", "end_user", "product"]:
        assert admin.post("/suggestions/", **{name: nasty}).status == 200
    for name in ["app", "before", "cut_off"]:
        assert admin.open("/revocations/new/", **{name: nasty}).status in {200, 400}
    for name in ["app", "issued_after", "revocation", "cursor"]:
        assert admin.open("/tokens/", **{name: nasty}).status == 400


@pytest.mark.parametrize("nasty", ["9" * 40, "9" * 5000, "%00"], ids=["huge", "vast", "nul"])
def test_in_place_of_an_id(admin, world, nasty):
    for address in world.addresses:
        changed = re.sub(r"(?<=/)(\d+|\w{3}_\w{16}|[\w-]{36})(?=/)", nasty, address)
        if changed != address:
            assert admin.post(changed).status in {400, 404}, address


def test_pages_of_what_is_deleted(admin, world):
    addresses = [address for address in world.addresses if not re.search("export|csv", address)]
    developers.delete_developer(store.ADMIN, world.app.developer)
    for address in addresses:
        assert admin.open(address).status in {200, 400, 404}, address
