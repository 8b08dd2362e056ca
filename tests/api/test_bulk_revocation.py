from datetime import UTC, datetime, timedelta

import pytest

from tests.support import store
from tests.support.http import all_rows, content, forward_auth, oauth_error, pair, problem
from tokens.actions.directory.keys import add_key
from tokens.actions.importing.adoption import Foreign, ForeignPair, adopt_tokens
from tokens.lib import credentials
from tokens.models import Revocation

JULY_2019 = datetime(2019, 7, 1, tzinfo=UTC)
NONE = {"access": 0, "refresh": 0, "codes": 0}


def adopt(app, value, issued_at):
    token = Foreign(credentials.digest(value), "", issued_at, expires_at=None)
    adopt_tokens(store.ADMIN, [ForeignPair(app.key, token)])
    return value


@pytest.mark.parametrize(
    ("selectors", "covered"),
    [
        (["app"], {"shop ann", "shop bob", "shop", "spare ann"}),
        (["end_user"], {"shop ann", "spare ann", "sister ann", "other ann"}),
        (["app", "end_user"], {"shop ann", "spare ann"}),
        (["developer"], {"shop ann", "shop bob", "shop", "spare ann", "sister ann"}),
        (["key"], {"shop ann", "shop bob", "shop"}),
        (["app", "end_user", "developer", "key"], {"shop ann"}),
    ],
)
def test_selectors_cover_the_tokens_that_match_them_all(api, shop, other, selectors, covered):
    app = shop.key.app
    issued = {
        "shop ann": api.issue(shop, end_user="ann"),
        "shop bob": api.issue(shop, end_user="bob"),
        "shop": api.issue(shop),
        "spare ann": api.issue(add_key(store.ADMIN, app), end_user="ann"),
        "sister ann": api.issue(store.make_app(developer=app.developer), end_user="ann"),
        "other ann": api.issue(other, end_user="ann"),
        "other Ann": api.issue(other, end_user="Ann"),
    }
    targets = {
        "app": app.public_id,
        "end_user": "ann",
        "developer": app.developer.public_id,
        "key": shop.key.client_id,
    }

    revocation = api.revoke(**{name: targets[name] for name in selectors})

    refused = {name for name, each in issued.items() if not store.is_active(each["access_token"])}
    assert refused == covered
    assert {name: revocation[name] for name in targets} == {
        name: target if name in selectors else None for name, target in targets.items()
    }


def test_a_developer_may_be_named_by_email(api, shop):
    token = api.issue(shop)["access_token"]
    api.revoke(developer=shop.key.app.developer.email)
    assert api.reasons(token) == ["revoked"]


def test_everything(api, shop, other):
    tokens = [api.issue(app)["access_token"] for app in (shop, other)]
    assert api.revoke(everything=True)["everything"] is True
    assert api.reasons(*tokens) == ["revoked", "revoked"]


def test_it_holds_before_any_worker_has_run_and_is_counted_after(api, shop):
    token = api.issue(shop, refresh=True)["access_token"]
    api.issue_code(shop)

    reply = api.post("revocations/", app=shop.key.app.public_id, cascade=True, reason="leak")

    queued = content(reply, 202)
    assert (queued["state"], queued["counts"], queued["total"]) == ("queued", NONE, None)
    assert forward_auth(token).status_code == 401
    assert api.lookup(token)["revocation"] == queued["id"]
    store.finish_sweeps()
    done = content(api.client.get(reply["Location"]))
    assert (done["state"], done["total"], done["reason"]) == ("done", 3, "leak")
    assert done["counts"] == {"access": 1, "refresh": 1, "codes": 1}
    assert len(api.rows("tokens/", revocation=done["id"])) == 3


def test_a_token_issued_after_the_reply_is_not_covered(api, shop):
    api.revoke(app=shop.key.app.public_id, cascade=True)
    assert api.reasons(*pair(api.issue(shop, refresh=True))) == [None, None]


@pytest.mark.parametrize(
    "before", [1561939200000, "1561939200000", "2019-07-01T00:00:00Z", "2019-07-01T02:00:00+02:00"]
)
def test_it_covers_tokens_issued_strictly_before_the_cut_off(api, shop, before):
    earlier = adopt(shop, "earlier", JULY_2019 - timedelta(microseconds=1))
    exact = adopt(shop, "exact", JULY_2019)
    later = adopt(shop, "later", JULY_2019 + timedelta(microseconds=1))

    revocation = api.revoke(app=shop.key.app.public_id, before=before)

    assert revocation["before"] == "2019-07-01T00:00:00.000000Z"
    assert api.reasons(earlier, exact, later) == ["revoked", None, None]


def test_a_token_survives_its_own_issue_time_as_the_cut_off(api, shop):
    first, second = api.issue(shop), api.issue(shop)
    api.revoke(app=shop.key.app.public_id, before=second["issued_at"])
    assert api.reasons(first["access_token"], second["access_token"]) == ["revoked", None]


def test_a_token_adopted_later_is_covered(api, shop):
    api.revoke(app=shop.key.app.public_id)
    assert api.reasons(adopt(shop, "late", JULY_2019)) == ["revoked"]


def test_without_cascade_refresh_tokens_and_codes_keep_working(api, shop, oauth):
    access, refresh = pair(api.issue(shop, refresh=True))
    code = api.issue_code(shop)

    api.revoke(app=shop.key.app.public_id)

    assert api.reasons(access, refresh, code) == ["revoked", None, None]
    assert store.is_active(content(oauth.refresh(refresh))["access_token"])
    assert store.is_active(content(oauth.redeem(code))["access_token"])


def test_cascade_covers_them_even_where_the_access_token_has_expired(api, shop, oauth):
    refresh = api.issue(shop, refresh=True, expires_in=1)["refresh_token"]
    code = api.issue_code(shop)
    store.let_time_pass(seconds=2)

    api.revoke(app=shop.key.app.public_id, cascade=True)

    assert oauth_error(oauth.refresh(refresh)) == (400, "invalid_grant")
    assert oauth_error(oauth.redeem(code)) == (400, "invalid_grant")


@pytest.mark.parametrize("path", ["revocations/", "revocations/preview/"])
@pytest.mark.parametrize(
    ("body", "code", "hint"),
    [
        ({}, "EmptyAppAndEndUserId", "Name an app"),
        ({"everything": False, "before": 1561939200000}, "EmptyAppAndEndUserId", "Name an app"),
        ({"end_user": "ann", "before": "2999-01-01T00:00:00Z"}, "InvalidFutureTimestamp", "future"),
        ({"end_user": "ann", "before": 10**25}, "InvalidFutureTimestamp", "future"),
        ({"end_user": "ann", "before": 1388534399999}, "InvalidEarlyTimestamp", "2014"),
        ({"end_user": "ann", "before": 0}, "InvalidEarlyTimestamp", "2014"),
        ({"end_user": "ann", "before": 1561939200}, "InvalidEarlyTimestamp", "looks like seconds"),
        ({"end_user": "ann", "before": "yesterday"}, "InvalidTimestamp", "ISO 8601"),
        ({"end_user": "ann", "before": "2019-07-01T00:00:00"}, "InvalidTimestamp", "ambiguous"),
        ({"end_user": "ann", "before": "2019-07-01"}, "InvalidTimestamp", "ambiguous"),
        ({"end_user": "ann", "everything": True}, "ambiguous_selection", "not both"),
        ({"end_user": "ann", "app": "Shop"}, "unknown_app", "app"),
        ({"end_user": "ann", "developer": "no@example.com"}, "unknown_developer", "developer"),
        ({"end_user": "ann", "key": "none"}, "unknown_key", "key"),
    ],
)
def test_faults_are_named_and_change_nothing(api, path, body, code, hint):
    before = all_rows()
    reply = api.post(path, **body)
    assert problem(reply) == (400, code)
    assert hint in reply.json()["detail"]
    assert all_rows() == before


def test_the_earliest_cut_off_is_allowed(api):
    api.revoke(end_user="ann", before="2014-01-01T00:00:00Z")
    assert Revocation.objects.get().before == datetime(2014, 1, 1, tzinfo=UTC)


def test_a_revocation_keeps_its_selectors_when_their_targets_are_deleted(api, shop):
    app = shop.key.app
    made = api.revoke(app=app.public_id, key=shop.key.client_id, developer=app.developer.email)
    api.delete(f"developers/{app.developer.public_id}/")
    del made["warnings"], made["unknown_end_users"]
    assert api.rows("revocations/", app=app.public_id) == [made]
