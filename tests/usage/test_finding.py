"""From usage to a revocation, and usage in what a revocation says."""

import pytest

from tests.support import store
from tests.support.http import OAuthClient, content, problem
from tests.usage.support import check, ids, now
from tokens.actions.usage.writing import write_waiting


@pytest.fixture
def used(api, shop):
    """The ids of tokens, by the address that each was used from, in this order."""
    issued = {at: api.issue(shop) for at in ["192.0.2.1", "192.0.2.200", "2001:db8::1", "never"]}
    for address, token in list(issued.items())[:-1]:
        check(token["access_token"], address)
    write_waiting()
    return {address: token["id"] for address, token in issued.items()}


@pytest.mark.parametrize(
    ("network", "found"),
    [
        ("192.0.2.1", ["192.0.2.1"]),
        ("192.0.2.0/25", ["192.0.2.1"]),
        ("::ffff:192.0.2.0/120", ["192.0.2.200", "192.0.2.1"]),
        ("0.0.0.0/0", ["192.0.2.200", "192.0.2.1"]),
        ("2001:DB8::/32", ["2001:db8::1"]),
        ("192.0.2.10", []),
    ],
)
def test_by_address_or_network(api, used, network, found):
    assert ids(api, used_from=network) == [used[address] for address in found]


@pytest.mark.parametrize("network", ["192.0.2", "192.0.2.0/33", "2001:db8:::1", "office"])
def test_a_malformed_one_is_named(api, network):
    reply = api.get("tokens/", used_from=network)
    assert problem(reply) == (400, "invalid")
    assert network in reply.json()["detail"]


@pytest.mark.parametrize("order", ["last_used", "-last_used"])
def test_sorting_keeps_every_token_on_its_pages(api, used, order):
    found, page = [], {"next": f"/api/v1/tokens/?sort={order}&limit=1"}
    while page["next"]:
        page = content(api.client.get(page["next"]))
        found += [row["id"] for row in page["results"]]
    oldest_first = [used["never"], *list(used.values())[:-1]]
    assert found == oldest_first[:: -1 if order.startswith("-") else 1]


def test_by_time(api, shop, other):
    early, late, never = (api.issue(shop) for _ in range(3))
    asking, idle = store.make_app(), [other.key.client_id]
    check(early["access_token"])
    moment = now()
    check(late["access_token"]), OAuthClient(asking).token(), store.make_app()

    assert ids(api, used_after=moment) == [late["id"]]
    assert ids(api, unused_since=moment) == [never["id"], early["id"]]
    assert ids(api, "keys/", unused_since=moment) == idle
    assert ids(api, "apps/", unused_since=moment) == [other.key.app.public_id]


def test_a_search_for_a_network_leads_to_a_revocation(api, operator, used):
    page = operator.search("192.0.2.0/24")
    assert "latest five addresses" in page

    confirm = page.follow("Revoke all 2 matching…")
    assert "2 of these were used in the last hour" in confirm
    confirm.submit("Revoke 2 tokens")

    assert ids(api, active="true") == [used["never"], used["2001:db8::1"]]
    assert operator.search("[2001:db8::1]:443").address.endswith("=2001%3Adb8%3A%3A1")
    assert operator.search("192.0.2.999").status == 400


def test_the_preview_the_scan_and_the_report(api, operator, shop):
    values = [api.issue(shop, end_user="ann")["access_token"] for _ in range(3)]
    check(values[0], "192.0.2.1")
    write_waiting()
    assert content(api.post("revocations/preview/", end_user="ann"))["used_in_last_hour"] == 1
    [finding] = content(api.post("leaks/scan/", text=values[0]))["findings"]
    assert finding["usage"] == api.lookup(values[0])["usage"]

    made = api.revoke(end_user="ann")
    for value, address in zip(values, ["203.0.113.9", "203.0.113.9", "2001:db8::9"], strict=True):
        check(value, address)
    write_waiting()

    assert content(api.get(f"revocations/{made['id']}/report/"))["attempts_since"] == 3
    assert "3 attempts since, from 2 addresses" in operator.open(
        f"/revocations/{made['id']}/report/"
    )


def test_the_dormant_page_claims_no_more_than_was_recorded(api, operator, shop, other):
    idle, busy = (api.issue(app, expires_in=None)["access_token"] for app in (other, shop))
    store.let_time_pass(days=20)
    check(busy)
    write_waiting()

    assert "Not known for so long a time" in operator.open("/dormant/", days=21)
    assert operator.open("/dormant/", days="x").status == 400
    page = operator.open("/dormant/", days=19)
    assert all(text in page for text in ["1 active token", "1 key", "1 app"])
    assert other.key.app.public_id in page.links["Revoke app…"]

    page.follow("Revoke them…").submit("Revoke 1 token")
    assert api.reasons(idle, busy) == ["revoked", None]
