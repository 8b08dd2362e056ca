"""Revoking by scope, product, grant, list and window."""

import pytest

from tests.support import store
from tests.support.http import all_rows, content, pair, problem
from tokens.actions.issuing.token_attributes import set_token_attributes
from tokens.errors import Conflict
from tokens.models import Token
from tokens.models.selector_types.lists import MAX_LIST


def active(*issued):
    return [store.is_active(each["access_token"]) for each in issued]


def test_a_scope_is_a_whole_word(api):
    scopes = ["pay", "pay:read", "p_y", "prepay", "PAY", "p%"]
    app = store.make_app(products=[store.make_product("Payments", scopes)])
    issued = [api.issue(app, scope=scope) for scope in [*scopes, "prepay pay p_y"]]

    for scope in scopes:
        expected = [scope not in each["scope"].split() for each in issued]
        assert len(api.rows("tokens/", scope=scope)) == expected.count(False)
        made = api.revoke(scope=scope)
        assert active(*issued) == expected
        api.post(f"revocations/{made['id']}/undo/")


def test_a_product(api, shop):
    maps = store.make_product("Maps")
    both = store.make_app(products=[maps, store.make_product()])
    issued = [api.issue(app) for app in (store.make_app(products=[maps]), both, shop)]

    assert api.revoke(product="Maps")["product"] == "Maps"

    assert active(*issued, api.issue(both)) == [False, False, True, True]
    assert len(api.rows("tokens/", product="Maps", active="false")) == 2


def test_one_sign_in_is_listed_and_ended(api, shop, oauth):
    laptop, phone = (api.issue(shop, end_user="ann", refresh=True) for _ in range(2))
    thief = content(oauth.refresh(phone["refresh_token"]))
    api.issue(shop, end_user="ann")
    sign_ins = content(api.post("end-users/sign-ins/", end_user="ann"))
    newest, oldest = sign_ins["results"]
    assert (oldest["last_refreshed_at"], sign_ins["other_tokens"]) == (None, 1)
    assert newest["last_refreshed_at"] > newest["started_at"]
    assert newest["grant"] == api.lookup(thief["access_token"])["grant"]

    assert api.revoke(grant=newest["grant"], cascade=True)["warnings"] == []

    assert active(laptop, phone, thief) == [True, False, False]
    assert oauth.refresh(thief["refresh_token"]).status_code == 400


def test_a_list_of_end_users_is_one_revocation_with_one_undo(api, shop):
    issued = [api.issue(shop, end_user=name) for name in ("ann", "bob", "Ann")]

    made = api.revoke(end_users=["ann", "bob", "ann", *(f"user-{n}" for n in range(3000))])

    assert active(*issued) == [False, False, True]
    assert len(made["unknown_end_users"]) == 3000
    assert [row["id"] for row in api.rows("revocations/", end_user="bob")] == [made["id"]]
    api.post(f"revocations/{made['id']}/undo/")
    assert active(*issued) == [True, True, True]


@pytest.mark.parametrize("cascade", [False, True])
def test_a_list_of_tokens_of_any_kind(api, shop, cascade):
    first, second, spared = (api.issue(shop, refresh=True) for _ in range(3))
    listed = [first["id"], api.lookup(second["refresh_token"])["id"]]

    api.revoke(tokens=listed, cascade=cascade)

    partner = "revoked" if cascade else None
    assert api.reasons(*pair(first), *pair(second)) == ["revoked", partner, partner, "revoked"]
    assert api.reasons(*pair(spared)) == [None, None]


@pytest.mark.parametrize("by_grant_time", [False, True])
def test_a_window_covers_an_old_grant_that_was_refreshed_in_it(api, shop, oauth, by_grant_time):
    old, idle = (api.issue(shop, refresh=True) for _ in range(2))
    first = api.issue(shop)
    thief = content(oauth.refresh(old["refresh_token"]))
    at_the_end = api.issue(shop)
    later, honest = (content(oauth.refresh(each["refresh_token"])) for each in (thief, idle))
    window = {"after": first["issued_at"], "before": at_the_end["issued_at"]}

    made = api.revoke(everything=True, cascade=True, by_grant_time=by_grant_time, **window)

    assert active(first, thief, later) == [False, False, not by_grant_time]
    assert all(active(old, idle, at_the_end, honest))
    codes = [warning["code"] for warning in made["warnings"]]
    assert codes == ([] if by_grant_time else ["refresh_tokens_survive"])


def test_a_scope_cannot_be_changed_from_under_a_revocation(api, shop):
    issued = api.issue(shop, scope="read write")
    api.revoke(scope="write")
    with pytest.raises(Conflict):
        set_token_attributes(store.ADMIN, Token.objects.get(), {}, scope="read")
    assert active(issued) == [False]


@pytest.mark.parametrize("route", ["revocations/", "revocations/preview/"])
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"end_users": []}, "empty"),
        ({"tokens": []}, "empty"),
        ({"end_users": "ann"}, "list"),
        ({"end_users": ["ann", " "]}, "Entry 2"),
        ({"end_users": ["ann", None]}, "strings"),
        ({"end_users": ["x"] * (MAX_LIST + 1)}, "100,000"),
        ({"end_users": ["ann"], "end_user": "ann"}, "not both"),
        ({"tokens": ["tok_0000000000000000"]}, "entry 1"),
        ({"scope": "read write"}, "one scope"),
        ({"product": "Nothing"}, "product"),
        ({"grant": "nothing"}, "grant"),
        ({"after": "2020-01-01T00:00Z"}, "everything"),
        ({"scope": "a", "after": "2020-01-02T00:00Z", "before": "2020-01-01T00:00Z"}, "window"),
        ({"scope": "a", "after": "2999-01-01T00:00Z"}, "future"),
        ({"scope": "a", "after": None}, "null"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_bad_input_names_its_cause_and_changes_nothing(api, route, body, cause):
    before = all_rows()
    reply = api.post(route, **body)
    assert problem(reply)[0] == 400
    assert cause in reply.json()["detail"]
    assert all_rows() == before


def test_a_token_value_in_a_list_is_not_repeated(api, shop):
    value = api.issue(shop)["access_token"]
    reply = api.post("revocations/", tokens=[value])
    assert problem(reply) == (400, "invalid")
    assert value not in reply.content.decode()
