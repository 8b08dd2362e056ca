from datetime import timedelta

import pytest
from django.db import OperationalError

from tests.support import store
from tests.support.http import OAuthClient, content, oauth_error, pair
from tests.support.proxies import deploy, policy
from tests.support.proxies import oauth as oauth_policy
from tests.usage.support import addresses, check, ids, now, usage_of
from tokens.actions.deleting import purging
from tokens.actions.directory import keys
from tokens.actions.importing.adoption import Foreign, ForeignPair, adopt_tokens
from tokens.actions.usage import counting
from tokens.actions.usage.writing import write_waiting
from tokens.db import clock, usage_rows
from tokens.lib.credentials import digest
from tokens.lib.timestamps import EPOCH
from tokens.models import KeyAddress, TokenAddress, TokenUsage


@pytest.fixture
def token(api, shop):
    return api.issue(shop, end_user="ann")["access_token"]


def test_a_new_token_is_known_to_be_unused(api, token):
    shown = api.lookup(token)
    assert shown["usage"] is None
    assert shown["usage_since"] < shown["issued_at"]


def test_an_imported_one_is_known_only_from_its_import(api, shop):
    long_ago, before = clock.now().replace(year=2020), now()
    adopt_tokens(store.ADMIN, [ForeignPair(shop.key, Foreign(digest("old"), "", long_ago, None))])

    assert api.lookup("old")["usage_since"] > before
    assert ids(api, unused_since=before) == []


def test_accepted_and_refused_checks_add_up_over_several_writes(api, token):
    gateway = OAuthClient(store.make_app(gateway=True))
    check(token, "192.0.2.1")
    first = usage_of(api, token)
    check(token, "192.0.2.1")
    gateway.introspect(token, client_ip="2001:DB8:0::1")
    api.revoke(end_user="ann")
    assert check(token, "::ffff:203.0.113.9") == 401

    usage = usage_of(api, token)

    assert (usage["count"], usage["refused"]) == (3, 1)
    assert first["last_at"] == usage["first_at"] < usage["last_at"] < usage["last_refused_at"]
    assert addresses(usage) == ["203.0.113.9", "2001:db8::1", "192.0.2.1"]


def test_only_the_latest_five_addresses_are_kept(api, token):
    for number in [1, 2, 3, 4, 5, 1, 6, 7]:
        check(token, f"192.0.2.{number}")
        if number % 3 == 0:
            write_waiting()
    assert addresses(usage_of(api, token)) == [f"192.0.2.{n}" for n in (7, 6, 1, 5, 4)]


def test_only_a_gateway_is_believed_about_the_address(api, oauth, token):
    oauth.introspect(token, client_ip="192.0.2.1")
    check(token)
    usage = usage_of(api, token)
    assert (usage["count"], usage["addresses"]) == (2, [])

    reply = OAuthClient(store.make_app(gateway=True)).post(
        "/oauth/introspect", token=token, client_ip="192.0.2.300"
    )
    assert oauth_error(reply) == (400, "invalid_request")
    assert "192.0.2.300" in reply.json()["error_description"]


def test_refreshes_and_a_keys_uses(api, shop, oauth):
    access, refresh = pair(api.issue(shop, refresh=True))
    oauth.refresh(refresh), oauth.refresh(refresh), oauth.token()
    api.post(f"keys/{oauth.id}/revoke/")
    oauth.token()

    spent, key = usage_of(api, refresh), content(api.get(f"keys/{oauth.id}/"))["usage"]

    assert (spent["count"], spent["refused"], addresses(spent)) == (1, 1, ["127.0.0.1"])
    assert (key["count"], key["refused"], addresses(key)) == (3, 1, ["127.0.0.1"])
    assert usage_of(api, access) is None


@pytest.mark.parametrize("cause", ["network", "secret", "scope", "another client"])
def test_a_refresh_token_shows_an_attempt_whatever_it_is_refused_for(api, shop, other, cause):
    value = api.issue(shop, refresh=True)["refresh_token"]
    if cause == "network":
        api.patch(f"apps/{shop.key.app.public_id}/", allowed_networks=["192.0.2.0/24"])
    if cause == "secret":
        api.post(f"keys/{shop.key.client_id}/compromised/")
    client = OAuthClient(other if cause == "another client" else shop)

    assert client.refresh(value, scope="all" if cause == "scope" else "read").status_code >= 400

    usage = usage_of(api, value)
    assert (usage["count"], usage["refused"], addresses(usage)) == (0, 1, ["127.0.0.1"])


def test_reading_a_token_in_a_policy_counts_as_its_one_check(api, token):
    reading = policy("GetOAuthV2Info", '<AccessToken ref="request.formparam.token"/>', name="Read")
    assert deploy(reading).post(token=token).status_code == 200
    assert usage_of(api, token)["count"] == 1
    both = deploy(oauth_policy("VerifyAccessToken"), reading)
    assert both.post(token=token, bearer=token).status_code == 200
    assert usage_of(api, token)["count"] == 2


def test_what_is_used_out_of_sight_is_never_called_unused(api, admin, shop):
    store.let_time_pass(days=60)
    month_ago = (clock.now() - timedelta(days=30)).isoformat()
    assert ids(api, "keys/", unused_since=month_ago) == [shop.key.client_id]
    keys.add_key(store.ADMIN, shop.key.app, client_id="imported", created_at=EPOCH)

    assert ids(api, "keys/", unused_since=month_ago) == [shop.key.client_id]
    assert ids(api, "apps/", unused_since=month_ago) == []
    assert "Never used" not in admin.open(f"/tokens/{api.issue(shop, format='jwt')['id']}/")


def test_a_policy_records_too_but_not_when_it_is_only_tried(api, token):
    proxy = deploy(oauth_policy("VerifyAccessToken"))
    assert proxy.post(bearer=token).status_code == 200
    trial = {"path": proxy.revision.base_paths[0], "headers": f"Authorization: Bearer {token}"}
    assert content(api.post(f"proxies/{proxy.name}/try/", revision=1, **trial))["status"] == 200

    usage = usage_of(api, token)
    assert (usage["count"], addresses(usage)) == (1, ["127.0.0.1"])


def test_unknown_values_take_no_memory():
    check("rsc_at_unknown", "192.0.2.1")
    assert counting.take_waiting() == counting.Uses()


def test_what_finds_no_room_is_owned_up_to(api, admin, shop, token, monkeypatch):
    monkeypatch.setattr(counting, "MOST_WAITING", 1)
    dropped, before = api.issue(shop), now()
    assert check(token) == check(dropped["access_token"]) == 200

    assert usage_of(api, dropped["access_token"]) is None
    assert api.lookup(token)["usage_since"] > before
    assert ids(api, unused_since=before) == []
    page = admin.open(f"/tokens/{dropped['id']}/")
    assert "1 use could not be recorded" in page
    assert "Never used" not in page
    assert b"rescind_usage_dropped_total 0" not in api.client.get("/metrics").content


def test_what_cannot_be_written_is_written_later_and_once(api, token, monkeypatch):
    def fail(*arguments):
        raise OperationalError

    check(token, "192.0.2.1")
    with monkeypatch.context() as broken:
        broken.setattr(usage_rows, "add_addresses", fail)
        broken.setattr("django.db.connection.close", lambda: None)
        assert usage_of(api, token) is None
    check(token)
    assert usage_of(api, token)["count"] == 2


def test_the_setting_turns_off_addresses_or_all(api, settings, token):
    settings.RESCIND_USAGE = "no-addresses"
    check(token, "192.0.2.1")
    assert usage_of(api, token)["addresses"] == []
    assert api.get("tokens/", used_from="192.0.2.1").status_code == 400

    settings.RESCIND_USAGE, before = "off", now()
    check(token)
    assert (usage_of(api, token)["count"], api.lookup(token)["usage_since"]) == (1, None)
    assert api.get("tokens/", unused_since=before).status_code == 400
    settings.RESCIND_USAGE = "full"
    assert api.lookup(token)["usage_since"] > before


def test_erasure_removes_addresses_and_those_that_still_wait(api, shop, oauth, token):
    oauth.refresh(api.issue(shop, end_user="ann", refresh=True)["refresh_token"])
    check(api.issue(shop, end_user="bob")["access_token"], "192.0.2.2")
    write_waiting()
    check(token, "192.0.2.1")

    api.post("end-users/erase/", end_user="ann")
    check(token, "192.0.2.3")
    write_waiting()

    assert list(map(str, [*TokenAddress.objects.all(), *KeyAddress.objects.all()])) == ["192.0.2.2"]


def test_the_purge_removes_usage_with_its_token(api, shop, oauth, token):
    lasting = api.issue(shop, expires_in=None)["access_token"]
    check(token, "192.0.2.1"), check(lasting, "192.0.2.2"), oauth.token()
    write_waiting()
    store.let_time_pass(days=32)

    purge = purging.begin_purge(store.ADMIN, timedelta(days=30))
    while purging.advance_purge(purge.pk):
        pass

    assert (TokenUsage.objects.count(), KeyAddress.objects.count()) == (1, 0)
    assert list(map(str, TokenAddress.objects.all())) == ["192.0.2.2"]


def test_a_refresh_token_that_is_tried_as_a_bearer_token(api, shop):
    value = api.issue(shop, refresh=True)["refresh_token"]
    assert check(value, "203.0.113.9") == 401
    usage = usage_of(api, value)
    assert (usage["count"], usage["refused"], addresses(usage)) == (0, 1, ["203.0.113.9"])


def test_a_refresh_by_a_locked_client(api, shop, settings):
    settings.RESCIND_CLIENT_LOCK_FAILURES = 1
    value, client = api.issue(shop, refresh=True)["refresh_token"], OAuthClient(shop)
    client.secret = "a guess"
    client.token()

    assert client.refresh(value).status_code == 429
    assert usage_of(api, value)["refused"] == 1


def test_a_report_says_when_attempts_may_be_missing(api, admin, token, other, monkeypatch):
    made = api.revoke(end_user="ann")
    route = f"revocations/{made['id']}/report/"
    assert "may be missing" not in admin.open(f"/{route}")
    monkeypatch.setattr(counting, "MOST_WAITING", 1)
    check(api.issue(other)["access_token"])
    check(token)
    write_waiting()

    assert "may be missing" in admin.open(f"/{route}")
    assert content(api.get(route))["usage_since"] > made["created_at"]
