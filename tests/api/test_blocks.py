from tests.support import store
from tests.support.http import content, forward_auth, oauth_error, pair, problem


def test_a_blocked_end_user_has_no_token_and_gets_none(api, shop, oauth):
    issued, code = api.issue(shop, end_user="ann", refresh=True), api.issue_code(shop)
    spared = api.issue(shop, end_user="Ann")

    assert content(api.post("end-users/block/", end_user="ann", reason="Fraud"))["warnings"] == []

    assert api.reasons(*pair(issued), code) == ["end_user_blocked"] * 3
    assert forward_auth(issued["access_token"]).status_code == 401
    assert store.is_active(spared["access_token"])
    for reply in oauth.refresh(issued["refresh_token"]), oauth.redeem(code):
        assert oauth_error(reply) == (400, "invalid_grant")
    assert oauth.token(app_enduser="ann").status_code == 400
    reply = api.post("tokens/", client_id=shop.key.client_id, end_user="ann")
    assert problem(reply)[1] == "end_user_blocked"
    assert [row["id"] for row in api.rows("end-users/", blocked="true")] == ["ann"]

    content(api.post("end-users/unblock/", end_user="ann"))

    assert oauth.refresh(issued["refresh_token"]).status_code == 200


def test_an_approval_lifts_no_block_and_an_unblock_no_revocation(api, shop):
    approved, revoked = (api.issue(shop, end_user="ann") for _ in range(2))
    api.post("end-users/block/", end_user="ann")
    api.revoke(end_user="ann")
    api.post("tokens/approve/", id=approved["id"])
    assert not store.is_active(approved["access_token"])

    api.post("end-users/unblock/", end_user="ann")

    assert api.reasons(approved["access_token"], revoked["access_token"]) == [None, "revoked"]


def test_someone_without_a_token_can_be_blocked_with_a_warning(api, shop, oauth):
    for _ in range(2):
        [warning] = content(api.post("end-users/block/", end_user="eve"))["warnings"]
    assert warning["code"] == "unknown_end_users"
    assert oauth.token(app_enduser="eve").status_code == 400
    assert len(api.rows("audit-events/", action="end_user.blocked")) == 1
