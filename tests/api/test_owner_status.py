"""A token is only as good as its key, app, developer and products."""

import pytest

from tests.support.http import content, oauth_error, problem

OWNERS = [
    ("keys/{0.client_id}/", {}, "key_revoked"),
    ("keys/{0.client_id}/", {"product": "Orders"}, "no_approved_product"),
    ("apps/{0.app.public_id}/", {}, "app_revoked"),
    ("developers/{0.app.developer.public_id}/", {}, "developer_inactive"),
]


@pytest.mark.parametrize(("path", "body", "reason"), OWNERS)
def test_revoking_an_owner_stops_its_tokens_until_approval(api, shop, oauth, path, body, reason):
    path = path.format(shop.key)
    kept, revoked = (api.issue(shop)["access_token"] for _ in range(2))
    api.post("tokens/revoke/", token=revoked)

    content(api.post(f"{path}revoke/", **body))

    assert api.reasons(kept) == [reason]
    assert problem(api.post("tokens/", client_id=oauth.id)) == (409, reason)
    refusal = (400, "unauthorized_client") if body else (401, "invalid_client")
    assert oauth_error(oauth.token()) == refusal

    content(api.post(f"{path}approve/", **body))

    assert api.reasons(kept, revoked) == [None, "revoked"]
    assert oauth.token().status_code == 200


def test_an_expired_key(api, shop, oauth):
    token = api.issue(shop)["access_token"]
    api.patch(f"keys/{oauth.id}/", expires_at="2020-01-01T00:00:00Z")
    assert api.reasons(token) == ["key_expired"]
    assert oauth_error(oauth.token()) == (401, "invalid_client")
