"""A receiver that holds only a JWT can tell whether an event is about it."""

import jwt
import pytest

from tests.push.support import body_of, heard
from tests.support import store
from tests.support.http import OAuthClient, content


def claims_of(issued):
    return jwt.decode(issued["access_token"], options={"verify_signature": False})


def named(event):
    members = {k: v for k, v in event["sub_id"].items() if k != "format"}
    return {member.get("id") or member["sub"] for member in members.values()}


@pytest.fixture
def first(api, shop):
    return api.issue(shop, end_user="ann", refresh=True, format="jwt")


ENDINGS = {
    "by its client": lambda api, shop, second: OAuthClient(shop).revoke(second["refresh_token"]),
    "by an operator": lambda api, shop, second: api.post(
        "tokens/revoke/", token=second["access_token"]
    ),
    "by its id": lambda api, shop, second: api.revoke(grant=claims_of(second)["sid"]),
    "with its app": lambda api, shop, second: api.revoke(app=shop.key.app.public_id),
    "with the app's status": lambda api, shop, second: api.post(
        f"apps/{shop.key.app.public_id}/revoke/"
    ),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_subject_is_in_every_jwt_of_the_grant(api, shop, first, listener, ending):
    second = content(OAuthClient(shop).refresh(first["refresh_token"]))
    ENDINGS[ending](api, shop, second)

    [event] = heard(listener)

    for issued in first, second:
        assert named(event) <= set(map(str, claims_of(issued).values()))
    assert body_of(event)["reason_admin"] == {"en": "No reason was given."}


def test_a_replay_names_the_grant_even_if_its_token_is_deleted_first(api, shop, first, listener):
    client = OAuthClient(shop)
    client.refresh(first["refresh_token"])
    store.let_time_pass(seconds=11)
    client.refresh(first["refresh_token"])
    api.post("tokens/delete/", token=first["refresh_token"])

    replayed, deleted = heard(listener)

    assert named(replayed) == {claims_of(first)["sid"]}
    assert named(deleted) == {claims_of(first)["jti"]}


def test_one_access_token_alone_does_not_name_its_grant(api, first, listener):
    api.post("tokens/revoke/", id=first["id"], cascade=False)
    assert named(heard(listener)[0]) == {first["id"], "ann"}


def test_an_older_receiver_hears_token_ids_until_it_is_switched(api, shop, first, listener):
    def revoke_with(subjects):
        content(api.patch(f"receivers/{listener.id}/", subjects=subjects))
        OAuthClient(shop).revoke(first["refresh_token"])
        return heard(listener)[-1]["sub_id"]["session"]["id"]

    assert revoke_with("token_ids") == first["refresh_token_id"]
    assert revoke_with("claims") == claims_of(first)["sid"]
