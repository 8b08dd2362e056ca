import re
from urllib.parse import urlsplit

import pytest

from tests.console.visitor import Visitor
from tests.support.http import all_rows

BARRED = {
    "viewer": ["revoking", "issuing", "administering"],
    "operator": ["issuing", "administering"],
    "issuer": ["reading", "revoking", "administering"],
    "admin": [],
}


@pytest.mark.parametrize("role", BARRED)
@pytest.mark.exhaustive
def test_a_role_is_offered_and_allowed_only_what_it_may_do(world, role):
    visitor = Visitor(role)
    barred = {address for group in BARRED[role] for address in getattr(world, group)} - {"/"}
    before = all_rows()
    for address in world.addresses:
        if address in barred:
            assert visitor.open(address).status == 403, address
            assert visitor.post(address, reason="x", typed="Shop").status == 403, address
        elif not re.search("export|csv", address):
            page = visitor.open(address)
            assert page.status == 200, address
            assert not barred & {urlsplit(href).path for href in page.links.values()}, address
    assert all_rows() == before


@pytest.mark.exhaustive
def test_every_page_needs_signing_in(world):
    visitor = Visitor()
    for address in [*world.addresses, "/search/", "/suggestions/"]:
        assert visitor.open(address).path == visitor.post(address).path == "/sign-in/", address


def test_a_part_of_a_page_never_becomes_the_sign_in_form(db):
    reply = Visitor().client.get("/figures/", headers={"HX-Request": "true"})
    assert reply["HX-Refresh"] == "true"


def test_an_issuer_cannot_read_through_search_or_pickers(shop):
    issuer = Visitor("issuer")
    assert issuer.search("Shop").status == 403
    assert "Shop" not in issuer.post("/suggestions/", app="Sho")
