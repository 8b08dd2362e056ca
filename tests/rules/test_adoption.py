"""Imported tokens are held to the revocations that stand, and revive nothing."""

from datetime import timedelta

import pytest

from tests.support.store import ADMIN, finish_sweeps, is_active, let_time_pass, make_app, revoke
from tokens.actions.deleting import deletion
from tokens.actions.directory import apps, developers, keys
from tokens.actions.importing.adoption import Foreign, ForeignPair, adopt_tokens
from tokens.actions.issuing import refresh_and_redeem
from tokens.actions.revoking import bulk, one_token
from tokens.actions.revoking.one_token import Reach
from tokens.db import clock
from tokens.lib import credentials
from tokens.models import Revocation, Token
from tokens.queries.tokens import find_by_value, get_by_value, partner_of

HOUR = timedelta(hours=1)


def foreign(value, *, age=HOUR, issued_at=None, expires_in=HOUR, revoked=False):
    now = clock.now()
    return Foreign(credentials.digest(value), "", issued_at or now - age, now + expires_in, revoked)


def pair(client, access="access", refresh=None, **fields):
    """Each token is a value, or a `foreign` where its details matter."""
    tokens = [foreign(token) if isinstance(token, str) else token for token in (access, refresh)]
    return ForeignPair(client.key, *tokens, **fields)


def adopt(*pairs):
    return adopt_tokens(ADMIN, pairs)


def digests(*values):
    return [credentials.digest(value) for value in values]


def test_an_imported_pair_verifies_and_refreshes(shop):
    assert adopt(pair(shop, "access", "refresh")).added == digests("access")

    assert is_active("access")
    assert is_active(refresh_and_redeem.refresh_token(ADMIN, shop.key, "refresh").access.value)


def test_a_standing_revocation_covers_an_import_until_it_is_undone(shop, other):
    revocation = revoke(app=shop.key.app.public_id)
    adopt(pair(shop, "covered"), pair(other, "spared"))

    assert not is_active("covered")
    assert is_active("spared")
    bulk.undo_revocation(ADMIN, revocation)
    assert is_active("covered")


@pytest.mark.parametrize("cascade", [False, True])
def test_an_imported_refresh_token_is_covered_only_with_cascade(shop, cascade):
    revoke(app=shop.key.app.public_id, cascade=cascade)
    adopt(pair(shop, "access", "refresh"))

    assert not is_active("access")
    assert is_active("refresh") is not cascade


def test_a_revocation_waits_for_an_end_user_who_has_no_tokens_yet(shop):
    revoke(end_user="carol")
    adopt(pair(shop, "hers", end_user="carol"), pair(shop, "another's", end_user="Carol"))

    assert not is_active("hers")
    assert is_active("another's")


def test_an_import_issued_exactly_at_the_cut_off_survives(shop):
    cut_off = clock.now() - HOUR
    revoke(app=shop.key.app.public_id, before=cut_off)
    adopt(
        pair(shop, foreign("before", issued_at=cut_off - timedelta(microseconds=1))),
        pair(shop, foreign("at", issued_at=cut_off)),
    )

    assert not is_active("before")
    assert is_active("at")


def test_an_issue_time_in_the_future_does_not_escape_the_next_revocation(shop):
    adopt(pair(shop, foreign("access", age=-HOUR, expires_in=2 * HOUR)))
    revoke(app=shop.key.app.public_id)

    assert not is_active("access")


def test_an_import_is_counted_by_a_revocation_whose_sweep_has_finished(shop):
    revocation = revoke(app=shop.key.app.public_id, cascade=True)
    finish_sweeps()
    adopt(pair(shop, "access", "refresh"))

    counts = Revocation.objects.get(pk=revocation.pk).sweep.counts
    assert counts == {"access": 1, "refresh": 1, "codes": 0}
    assert get_by_value("access").marked_by == revocation


def test_importing_twice_adds_nothing(shop):
    offer = pair(shop, "access", "refresh")
    first, second = adopt(offer, offer), adopt(offer)

    assert (first.added, first.present) == (digests("access"), digests("access"))
    assert (second.added, second.present) == ([], digests("access"))
    assert Token.objects.count() == 2


def test_importing_again_does_not_revive_a_revoked_token(shop):
    adopt(pair(shop, "access", "refresh"))
    one_token.revoke_token(ADMIN, get_by_value("access"))
    adopt(pair(shop, "access", "refresh"))

    assert not is_active("access")
    assert not is_active("refresh")


def test_importing_again_does_not_revive_a_replaced_refresh_token(shop):
    adopt(pair(shop, "access", "refresh"))
    refresh_and_redeem.refresh_token(ADMIN, shop.key, "refresh")
    adopt(pair(shop, "access", "refresh"))

    assert get_by_value("refresh").rejection == "replaced"


@pytest.mark.parametrize("held_already", [False, True])
def test_an_access_token_that_its_issuer_revoked_blocks_its_partner(shop, held_already):
    if held_already:
        adopt(pair(shop, "access", "refresh"))
    adopt(pair(shop, foreign("access", revoked=True), "refresh"))

    assert get_by_value("access").rejection == "revoked"
    assert get_by_value("refresh").rejection == "partner_revoked"


def test_an_approval_outlasts_another_import_of_the_revoked_token(shop):
    offer = pair(shop, foreign("access", revoked=True))
    adopt(offer)
    one_token.approve_token(ADMIN, get_by_value("access"))
    adopt(offer)

    assert is_active("access")


@pytest.mark.parametrize(
    "imports",
    [[["old", "new"]], [["new", "old"]], [["old"], ["new"]], [["new"], ["old"]]],
    ids=["together", "together-reversed", "old-then-new", "new-then-old"],
)
def test_a_reused_refresh_token_is_the_partner_of_its_newest_access_token(shop, imports):
    refresh = foreign("refresh", age=2 * HOUR)
    access = {"old": foreign("old", age=2 * HOUR), "new": foreign("new", age=HOUR)}
    for values in imports:
        adopt(*(pair(shop, access[value], refresh) for value in values))

    assert partner_of(get_by_value("refresh")) == get_by_value("new")
    assert partner_of(get_by_value("old")) is None


def test_access_tokens_that_share_a_refresh_token_are_one_grant(shop):
    adopt(pair(shop, "old", "refresh"))
    adopt(pair(shop, "new", "refresh"))
    one_token.revoke_token(ADMIN, get_by_value("old"), Reach.GRANT)

    assert not any(map(is_active, ["old", "new", "refresh"]))


def test_a_token_imported_into_a_revoked_grant_arrives_revoked(shop):
    adopt(pair(shop, "old", "refresh"))
    one_token.revoke_token(ADMIN, get_by_value("refresh"), Reach.GRANT)
    adopt(pair(shop, "new", "refresh"))

    assert get_by_value("new").rejection == "revoked"
    assert not is_active("refresh")


def test_a_deleted_pair_stays_deleted(shop):
    adopt(pair(shop, "access", "refresh"))
    deletion.delete_token(ADMIN, get_by_value("access"))

    assert adopt(pair(shop, "access", "refresh")).deleted == digests("access")
    assert not Token.objects.exists()


def test_a_deleted_refresh_token_does_not_return_with_another_access_token(shop):
    adopt(pair(shop, "old", "refresh"))
    deletion.delete_token(ADMIN, get_by_value("old"))
    adopt(pair(shop, "new", "refresh"))

    assert find_by_value("refresh") is None


def test_a_deleted_refresh_token_does_not_return_with_its_expired_partner(shop):
    adopt(pair(shop, "access", foreign("refresh", expires_in=9 * HOUR)))
    let_time_pass(hours=2)
    deletion.delete_token(ADMIN, get_by_value("access"))
    adopt(pair(shop, foreign("access", age=3 * HOUR, expires_in=-HOUR), "refresh"))

    assert not is_active("access")
    assert find_by_value("refresh") is None


DELETE_OWNER = {
    "key": lambda key: keys.delete_key(ADMIN, key),
    "app": lambda key: apps.delete_app(ADMIN, key.app),
    "developer": lambda key: developers.delete_developer(ADMIN, key.app.developer),
}


@pytest.mark.parametrize("owner", DELETE_OWNER)
def test_tokens_deleted_with_their_owner_stay_deleted(shop, other, owner):
    adopt(pair(shop, "access", "refresh"))
    DELETE_OWNER[owner](shop.key)

    assert adopt(pair(other, "access", "refresh")).deleted == digests("access")
    assert not Token.objects.exists()


def test_tokens_that_await_removal_with_their_key_stay_deleted(shop, other, monkeypatch):
    monkeypatch.setattr(deletion, "REMOVED_AT_ONCE", 0)
    adopt(pair(shop, "access", "refresh"))
    keys.delete_key(ADMIN, shop.key)

    assert not adopt(pair(other, "access", "refresh")).added
    assert not is_active("access")
    while deletion.advance_removal(shop.key.pk):
        pass
    assert adopt(pair(other, "access", "refresh")).deleted == digests("access")


def test_an_app_that_returns_under_its_old_id_answers_to_its_old_revocations(shop):
    app_id = shop.key.app.public_id
    revoke(app=app_id)
    apps.delete_app(ADMIN, shop.key.app)
    adopt(pair(make_app(public_id=app_id), "access"))

    assert get_by_value("access").rejection == "revoked"
