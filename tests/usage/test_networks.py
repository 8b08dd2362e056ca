"""An app's allowed networks."""

import pytest

from tests.support import store
from tests.support.http import FORM, OAuthClient, basic, content, new_client, problem
from tests.support.proxies import deploy, oauth
from tests.usage.support import check, usage_of
from tokens.actions.usage.writing import write_waiting
from tokens.lib.networks import UNREADABLE
from tokens.models import UnfinishedUpgrade

INSIDE, OUTSIDE = ["192.0.2.7", "::ffff:192.0.2.7", "2001:db8::1"], ["203.0.113.9", "::1"]


@pytest.fixture
def limited(db):
    return store.make_app(allowed_networks=["192.0.2.0/24", "2001:db8::1"])


def test_a_token_is_refused_where_its_bearer_is_known_to_be_outside(api, limited):
    value, gateway = api.issue(limited)["access_token"], OAuthClient(store.make_app(gateway=True))

    assert {check(value, address) for address in [*INSIDE, ""]} == {200}
    assert {check(value, address) for address in [*OUTSIDE, UNREADABLE]} == {401}
    assert usage_of(api, value)["refused"] == 3
    assert gateway.introspect(value, client_ip=INSIDE[0])["active"]
    assert gateway.introspect(value, client_ip=OUTSIDE[0]) == {"active": False}
    anywhere = api.issue(store.make_app())["access_token"]
    proxy = deploy(oauth("VerifyAccessToken"))
    assert [proxy.post(bearer=each).status_code for each in (value, anywhere)] == [401, 200]


@pytest.mark.parametrize("grant_type", ["client_credentials", "refresh_token"])
def test_so_is_its_secret(api, limited, grant_type):
    def ask(address):
        value = api.issue(limited, refresh=True)["refresh_token"]
        body = f"grant_type={grant_type}&refresh_token={value}"
        client = new_client(basic(limited.key.client_id, limited.secret))
        return client.generic("POST", "/oauth/token", body, FORM, REMOTE_ADDR=address).status_code

    assert [{ask(address) for address in side} for side in (INSIDE, OUTSIDE)] == [{200}, {401}]


def test_a_bad_list_or_an_unfinished_upgrade_changes_nothing(api, shop):
    route = f"apps/{shop.key.app.public_id}/"
    for refused in (
        api.patch(route, allowed_networks=["192.0.2.0/24", "10.0.0.0/40"]),
        api.post(f"{route}networks-preview/", allowed_networks=["10.0.0.0/40"]),
    ):
        assert (problem(refused)[0], "10.0.0.0/40" in refused.json()["detail"]) == (400, True)
    UnfinishedUpgrade.objects.create(release="1.0.0")
    assert problem(api.patch(route, allowed_networks=["::1"])) == (409, "upgrade_unfinished")
    assert content(api.get(route))["allowed_networks"] == []


def test_the_console_first_shows_who_would_be_shut_out(api, admin, shop):
    value, app = api.issue(shop)["access_token"], shop.key.app.public_id
    check(value, INSIDE[0]), check(value, OUTSIDE[0])
    write_waiting()

    page = admin.open(f"/apps/{app}/networks/").submit("Review", allowed_networks="10.0.0.0/8")
    assert "shuts out 2 addresses" in page
    page = page.submit("Save", allowed_networks="192.0.2.0/24")
    assert ("shuts out 1 address" in page, OUTSIDE[0] in page) == (True, True)
    assert check(value, OUTSIDE[0]) == 200

    page.submit("Save")
    assert check(value, OUTSIDE[0]) == 401


def test_a_slip_in_a_networks_length_is_refused(api, shop):
    reply = api.patch(f"apps/{shop.key.app.public_id}/", allowed_networks=["192.0.2.7/2"])
    assert reply.status_code == 400
    assert "192.0.0.0/2" in reply.json()["detail"]


def test_the_preview_knows_that_no_ipv6_network_holds_an_ipv4_address(api, shop):
    check(api.issue(shop)["access_token"], "192.0.2.1")
    write_waiting()
    route = f"apps/{shop.key.app.public_id}/networks-preview/"
    assert content(api.post(route, allowed_networks=["::/0"]))["total"] == 1


def test_a_preview_without_recorded_addresses_has_no_total(api, shop, settings):
    settings.RESCIND_USAGE = "no-addresses"
    route = f"apps/{shop.key.app.public_id}/networks-preview/"
    assert content(api.post(route, allowed_networks=["192.0.2.0/24"]))["total"] is None
