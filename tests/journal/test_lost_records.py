"""Entries about what was first stored after the backup, and can come again."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.issuers.support import passes
from tests.support import store
from tests.support.http import content
from tests.support.proxies import active
from tests.support.store import ADMIN
from tokens.actions.deleting.deletion import delete_token
from tokens.actions.deleting.erasure import erase_end_user
from tokens.actions.directory import apps, keys
from tokens.actions.importing.adoption import Foreign, ForeignPair, adopt_tokens
from tokens.actions.issuers import signals
from tokens.actions.journal.replaying import replay
from tokens.actions.revoking import blocks
from tokens.actions.revoking.one_token import revoke_token
from tokens.lib.credentials import digest
from tokens.models import Delivery, EndUser, Issuer, Receiver, Revocation
from tokens.push.events import claims_of
from tokens.queries.tokens import get_by_value

ENDING = {
    "erasure": lambda token: erase_end_user(ADMIN, token.end_user),
    "app deleted": lambda token: apps.delete_app(ADMIN, token.app),
    "key deleted": lambda token: keys.delete_key(ADMIN, token.key),
    "signal": lambda token: signals.end_tokens_without_a_session(
        Issuer.objects.get(), "corp:ann", ""
    ),
}


@pytest.mark.parametrize("way", ENDING)
def test_another_issuers_jwt(lost, provider, corp, way):
    value = provider.token()
    with lost():
        assert passes(value) == [True]
        ENDING[way](get_by_value(value))
    assert passes(value, provider.token(sub="bob", client_id="cli")) == [False, True]


@pytest.mark.parametrize("route", ["apps/{app}/revoke/", "keys/corp:web/revoke/"])
def test_a_revoked_client_of_an_issuer_that_is_added_again(lost, api, provider, trust, route):
    with lost():
        app = content(api.post(f"{trust()}clients/", client_id="web"))["app"]
        content(api.post(route.format(app=app)))
    trust()
    assert passes(*(provider.token(client_id=each) for each in ["web", "cli"])) == [False, True]


def test_a_session_still_began_before_its_users_revocation(lost, provider, corp):
    with lost():
        assert passes(provider.token(sid="s1", ago=50)) == [True]
        signals.sign_out(ADMIN, "corp:ann", "", timezone.now() - timedelta(seconds=30))
    assert passes(provider.token(sid="s1"), provider.token(sid="s2")) == [False, True]


def test_a_session_that_had_no_token_left(lost, provider, corp):
    value = provider.token(sid="s1")
    assert passes(value) == [True]
    delete_token(ADMIN, get_by_value(value))
    with lost():
        signals.end_session(Issuer.objects.get(), "s1", None, "")
    assert passes(provider.token(sid="s1")) == [False]


@pytest.mark.parametrize("in_bulk", [True, False])
def test_importing_a_revoked_grant_again(lost, shop, in_bulk):
    def foreign(value):
        return Foreign(digest(value), "", timezone.now() - timedelta(hours=1), None)

    pairs = [ForeignPair(shop.key, foreign(each), foreign("refresh")) for each in ("one", "two")]
    with lost():
        adopt_tokens(ADMIN, pairs)
        token = get_by_value("two")
        if in_bulk:
            store.revoke(grant=token.grant_public_id, cascade=True)
        else:
            revoke_token(ADMIN, token)

    adopt_tokens(ADMIN, pairs)

    assert active("one", "two", "refresh") == [False] * 3


def test_products_that_are_made_again_keep_their_own_revocations(lost):
    with lost():
        for name in "PQ":
            store.revoke(product=store.make_product(name).name)
    made = {name: store.make_product(name).pk for name in "PQ"}
    assert dict(Revocation.objects.values_list("product_ref", "product")) == made
    assert max(made.values()) < 2**31


def test_an_erasure_waits_for_the_entry_that_brings_its_end_user_back(lost, settings):
    with lost(replay=False):
        erase_end_user(ADMIN, blocks.block_end_user(ADMIN, "ann"))
    right, settings.SECRET_KEY = settings.SECRET_KEY, "z" * 60
    assert replay(ADMIN)["failed"] == 1
    settings.SECRET_KEY = right

    replay(ADMIN)

    assert EndUser.objects.get().external_id is None


def test_a_list_of_lost_tokens_can_still_be_pushed(lost, shop):
    Receiver.objects.create(name="Edge", url="https://edge.invalid/events")
    with lost():
        store.revoke(tokens=[store.issue(shop).access.token.public_id])

    [event] = claims_of(Delivery.objects.get())["events"].values()

    assert event["rescind"]["tokens"] == []


def test_a_revoked_client_whose_app_was_renamed(lost, api, provider, corp):
    value = provider.token()
    with lost():
        assert passes(value) == [True]
        route = f"apps/{get_by_value(value).app.public_id}/"
        content(api.patch(route, name="Web shop"))
        content(api.post(f"{route}revoke/"))
    assert passes(value) == [False]


def test_a_session_that_was_first_seen_after_its_users_revocation(lost, provider, corp):
    with lost():
        before = timezone.now() - timedelta(seconds=20)
        store.revoke(end_user="corp:ann", before=before, cascade=True, by_grant_time=True)
        assert passes(provider.token(sid="s1", ago=50)) == [False]
    assert passes(provider.token(sid="s1"), provider.token(sid="s2")) == [False, True]
