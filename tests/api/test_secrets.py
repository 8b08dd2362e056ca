"""Reporting a key's secret as leaked, and rotating it."""

import pytest

from tests.support import store
from tests.support.http import Api, OAuthClient, all_rows, content, pair, problem
from tests.support.traces import database_text
from tokens.actions.directory.keys import NewKey, supply_secret
from tokens.errors import Refusal


def works(app, *secrets):
    return [OAuthClient(NewKey(app.key, each)).token().status_code == 200 for each in secrets]


def rotate(api, app, **body):
    return content(api.post(f"keys/{app.key.client_id}/rotate-secret/", **body))["client_secret"]


def test_a_leak_ends_every_old_secret_and_every_token(api, shop, other):
    issued, spared = api.issue(shop, refresh=True), api.issue(other)
    code, second = api.issue_code(shop), rotate(api, shop, overlap_seconds=600)

    made = content(api.post(f"keys/{shop.key.client_id}/compromised/", reason="On a forum"))

    assert works(shop, shop.secret, second, made["client_secret"]) == [False, False, True]
    assert api.reasons(*pair(issued), code, spared["access_token"]) == ["revoked"] * 3 + [None]
    assert made["client_secret"] not in database_text()
    [revocation] = api.rows("revocations/")
    assert (revocation["key"], revocation["reason"]) == (shop.key.client_id, "On a forum")

    api.post(f"revocations/{revocation['id']}/undo/")
    assert works(shop, shop.secret, second) == [False, False]


def test_an_operator_is_given_no_secret_and_the_old_one_cannot_be_put_back(api, shop):
    made = content(Api("operator").post(f"keys/{shop.key.client_id}/compromised/"))

    assert made["client_secret"] is None
    assert works(shop, shop.secret, "", None) == [False] * 3
    with pytest.raises(Refusal):
        supply_secret(store.ADMIN, shop.key, shop.secret)
    assert works(shop, rotate(api, shop, overlap_seconds=60), shop.secret) == [True, False]


def test_rotation_keeps_tokens_and_the_old_secret_for_the_overlap(api, shop):
    issued = api.issue(shop, refresh=True)
    second = rotate(api, shop, overlap_seconds=60)
    assert works(shop, shop.secret, second) == [True, True]
    store.let_time_pass(seconds=61)
    assert works(shop, shop.secret, second) == [False, True]

    third = rotate(api, shop)

    assert works(shop, second, third) == [False, True]
    assert OAuthClient(NewKey(shop.key, third)).refresh(issued["refresh_token"]).status_code == 200


@pytest.mark.parametrize("overlap", [-1, 10**12, "soon", None, 1.5])
def test_a_bad_overlap_changes_nothing(api, shop, overlap):
    before = all_rows()
    reply = api.post(f"keys/{shop.key.client_id}/rotate-secret/", overlap_seconds=overlap)
    assert (problem(reply)[0], all_rows()) == (400, before)


@pytest.mark.parametrize("verb", ["compromised", "rotate-secret"])
def test_a_public_key_has_no_secret(api, verb):
    key = store.make_app(public=True).key
    assert problem(api.post(f"keys/{key.client_id}/{verb}/")) == (409, "public_key")


def test_another_key_with_the_leaked_secret_is_named(api, shop):
    twin = {"app": shop.key.app.public_id, "client_id": "twin", "client_secret": shop.secret}
    content(api.post("keys/", **twin), 201)

    [warning] = content(api.post(f"keys/{shop.key.client_id}/compromised/"))["warnings"]

    assert (warning["code"], "twin" in warning["detail"]) == ("secret_still_works", True)
    assert content(api.post("keys/twin/compromised/"))["warnings"] == []
