"""A client that lost the reply to a refresh may ask again, if its app allows that."""

import pytest

from tests.support import store
from tests.support.http import OAuthClient, content, oauth_error, pair

REFUSED = (400, "invalid_grant")


@pytest.fixture
def shop(db):
    return store.make_app(refresh_retry_seconds=60)


@pytest.fixture
def first(api, shop):
    return api.issue(shop, end_user="ann", refresh=True)


@pytest.fixture
def lost(oauth, first):
    return content(oauth.refresh(first["refresh_token"]))


def active(*issued):
    return [store.is_active(value) for each in issued for value in pair(each)]


def test_a_retry_takes_the_place_of_the_lost_pair(oauth, first, lost):
    store.let_time_pass(seconds=20)
    lost_too = content(oauth.refresh(first["refresh_token"]))
    received = content(oauth.refresh(first["refresh_token"]))

    assert active(first, lost, lost_too, received) == [True, *[False] * 5, True, True]
    assert content(oauth.refresh(received["refresh_token"]))


def test_the_time_runs_from_the_first_replacement(oauth, first, lost):
    store.let_time_pass(seconds=40)
    received = content(oauth.refresh(first["refresh_token"]))
    store.let_time_pass(seconds=21)

    assert oauth_error(oauth.refresh(first["refresh_token"])) == REFUSED
    assert active(received) == [False, False]


def test_once_the_successor_is_used_it_is_a_replay(oauth, first, lost):
    third = content(oauth.refresh(lost["refresh_token"]))
    store.let_time_pass(seconds=11)

    assert oauth_error(oauth.refresh(first["refresh_token"])) == REFUSED
    assert active(third) == [False, False]


def test_whoever_holds_the_lost_pair_after_all_ends_the_grant(oauth, first, lost):
    second = content(oauth.refresh(first["refresh_token"]))
    third = content(oauth.refresh(second["refresh_token"]))
    store.let_time_pass(seconds=11)

    assert oauth_error(oauth.refresh(lost["refresh_token"])) == REFUSED
    assert active(third) == [False, False]


REVOCATIONS = {
    "of the grant": lambda api, first, lost: api.post("tokens/revoke/", id=first["id"]),
    "of the end user": lambda api, first, lost: api.revoke(end_user="ann", cascade=True),
    "a block": lambda api, first, lost: api.post("end-users/block/", end_user="ann"),
    "of the successor alone": lambda api, first, lost: api.post(
        "tokens/revoke/", token=lost["refresh_token"], cascade=False
    ),
    "of the spent token alone": lambda api, first, lost: api.post(
        "tokens/revoke/", token=first["refresh_token"], cascade=False
    ),
    "of its partner alone": lambda api, first, lost: api.post(
        "tokens/revoke/", id=first["id"], cascade=False
    ),
    "with a cut-off between the two": lambda api, first, lost: api.revoke(
        end_user="ann", cascade=True, before=api.lookup(lost["access_token"])["issued_at"]
    ),
}


@pytest.mark.parametrize("which", REVOCATIONS)
def test_a_retry_never_passes_a_revocation(api, oauth, first, lost, which):
    REVOCATIONS[which](api, first, lost)
    assert oauth_error(oauth.refresh(first["refresh_token"])) == REFUSED


def test_a_refused_retry_leaves_the_lost_pair(oauth, other, first, lost):
    assert oauth_error(oauth.refresh(first["refresh_token"], scope="admin"))[0] == 400
    assert oauth_error(OAuthClient(other).refresh(first["refresh_token"])) == REFUSED
    assert active(lost) == [True, True]
