import pytest

from tests.support import store
from tests.support.http import all_rows, content
from tokens.actions.revoking.bulk import undo_revocation
from tokens.models import Revocation

SEARCH, REVOKE = "/oauth2/search", "/oauth2/revoke"
MISSING = (400, "keymanagement.service.parameters_missing")
NO_APP_ID = (404, "keymanagement.service.app_id_not_found")


@pytest.fixture
def app_id(shop):
    return shop.key.app.public_id


@pytest.fixture
def issued(shop, other):
    owners = [(shop, "ann"), (shop, "bob"), (other, "ann")]
    return [store.issue(app, end_user=user, refresh=True) for app, user in owners]


def handles(*issued):
    return [each.access.token.public_id for each in issued]


def test_a_search_returns_handles_by_app_end_user_or_both(edge, app_id, issued):
    assert edge.read(SEARCH, enduser="ann") == {
        "list": handles(issued[0], issued[2]),
        "meta": {
            "limit": 10,
            "next": "",
            "query": {"endUser": "ann"},
            "start": "",
            "totalResults": 2,
        },
    }
    assert edge.read(SEARCH, app=app_id)["list"] == handles(*issued[:2])
    assert edge.read(SEARCH, app=app_id, enduser="ann")["list"] == handles(issued[0])
    assert edge.read(SEARCH, enduser="Ann")["list"] == []


def test_a_script_can_revoke_each_page_before_it_asks_for_the_next(edge, shop, app_id):
    issued = [store.issue(shop) for _ in range(12)]
    first = edge.read(SEARCH, app=app_id, start="")
    assert (first["list"], first["meta"]["totalResults"]) == (handles(*issued[:10]), 12)
    for handle in first["list"]:
        content(edge.post(f"/oauth2/accesstokens/{handle}?action=revoke"))
    last = edge.read(SEARCH, app=app_id, start=first["meta"]["next"], limit=2)
    assert (last["list"], last["meta"]["next"]) == (handles(*issued[10:]), "")
    assert edge.read(SEARCH, app=app_id)["list"] == last["list"]


def test_a_bad_limit_or_start(edge, app_id):
    for limit in ("0", "1001", "ten"):
        reply = edge.get(SEARCH, app=app_id, limit=limit)
        assert edge.error(reply) == (400, "keymanagement.service.InvalidValueForLimitParam")
    assert edge.error(edge.get(SEARCH, app=app_id, start="nothing"))[0] == 404


@pytest.mark.parametrize(
    ("query", "survivors"),
    [
        ("app={app}", [False, False, True]),
        ("enduser=ann", [False, True, False]),
        ("app={app}&enduser=ann", [False, True, True]),
        ("enduser=nobody", [True, True, True]),
    ],
)
@pytest.mark.parametrize("cascade", ["", "&cascade=true"])
def test_a_bulk_revocation_holds_at_once(edge, app_id, issued, query, survivors, cascade):
    reply = edge.post(f"{REVOKE}?{query.format(app=app_id)}{cascade}")
    assert content(reply, 202) == survivors.count(False)
    assert [store.is_active(each.access.value) for each in issued] == survivors
    refreshable = [store.is_active(each.refresh.value) for each in issued]
    assert refreshable == (survivors if cascade else [True] * 3)


def test_it_is_a_revocation_like_any_other(edge, app_id, token):
    edge.post(f"{REVOKE}?app={app_id}")
    assert edge.read(f"/oauth2/accesstokens/{token}")["status"] == "revoked"
    revocation = Revocation.objects.get()
    assert (revocation.created_by, revocation.door) == (edge.actor, "management")
    undo_revocation(store.ADMIN, revocation)
    assert store.is_active(token)


def test_tokens_already_revoked_are_not_counted_again(edge, app_id, token):
    assert [content(edge.post(f"{REVOKE}?app={app_id}"), 202) for _ in range(2)] == [1, 0]


@pytest.mark.parametrize(("method", "path"), [("GET", SEARCH), ("POST", REVOKE)])
def test_a_slip_in_a_selector_is_refused(edge, app_id, issued, method, path):
    before = all_rows()
    for query, expected in {
        "": MISSING,
        "app=&enduser=ann": MISSING,
        f"app={app_id}&enduser=": MISSING,
        f"app={app_id}&enduser": MISSING,
        f"app={app_id}&enduser=%20": MISSING,
        f"app={app_id}&endUser=ann": (400, "unknown_filter"),
        f"appId={app_id}&enduser=ann": (400, "unknown_filter"),
        f"app={app_id}&before=1500000000000": (400, "unknown_filter"),
        "enduser=ann&enduser=bob": (400, "repeated_filter"),
        f"app={app_id}&enduser=a%00": (400, "nul_byte"),
        "app=Shop&enduser=ann": NO_APP_ID,
        f"app={app_id};enduser=ann": NO_APP_ID,
    }.items():
        assert edge.error(edge.send(method, f"{path}?{query}")) == expected, query
    assert all_rows() == before


def test_a_selector_in_the_body_or_a_doubtful_cascade_is_refused(edge, app_id, token):
    path = f"{REVOKE}?app={app_id}"
    for reply in (
        edge.post(path, enduser="ann"),
        edge.send("POST", path, b"enduser=ann", content_type="application/x-www-form-urlencoded"),
        edge.post(f"{path}&cascade=yes"),
        edge.post(f"{path}&cascade="),
    ):
        assert edge.error(reply)[0] == 400
    assert store.is_active(token)
    assert content(edge.send("POST", path, {}), 202) == 1
