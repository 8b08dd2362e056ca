"""What one caller can do to another's tokens, and learn of any secret."""

import base64

import pytest

from tests.support import store
from tests.support.http import OAuthClient, all_rows, oauth_error, pair
from tokens.lib import credentials
from tokens.models import ApiKey, Key, Operator, Token

LISTS = ["tokens", "keys", "apps", "developers", "end-users", "revocations", "audit-events"]
SECRET_COLUMNS = ["digest", "secret_digest", "key__secret_digest", "digest__startswith"]


@pytest.mark.parametrize("gateway", [False, True])
def test_a_client_cannot_touch_anothers_tokens(api, shop, gateway):
    neighbour = OAuthClient(store.make_app(developer=shop.key.app.developer, gateway=gateway))
    spent = api.issue(shop, refresh=True)["refresh_token"]
    access, refresh = pair(OAuthClient(shop).refresh(spent).json())
    code = api.issue_code(shop)
    store.let_time_pass(minutes=1)  # a replay by the owner would now revoke the grant
    before = all_rows()
    for value in [access, refresh, spent, code]:
        assert neighbour.revoke(value).status_code < 500
        assert neighbour.refresh(value).json() == neighbour.refresh("unknown").json()
        assert oauth_error(neighbour.redeem(value)) == (400, "invalid_grant")
        assert gateway or neighbour.introspect(value) == {"active": False}
    assert all_rows() == before


def test_no_reply_holds_a_digest_or_a_secret(world, admin, api):
    issued = api.issue(world.shop, refresh=True)
    replies = [admin.client.get(address, follow=True) for address in world.addresses]
    replies += [api.get(f"{name}/") for name in LISTS]
    replies += [api.post("tokens/lookup/", token=issued["access_token"])]
    for route in ["apps?expand=true", f"apps/{world.app.public_id}", "oauth2/search?enduser=u-1"]:
        replies.append(api.client.get(f"/v1/o/default/{route}"))
    assert {reply.status_code for reply in replies} == {200}
    shown = b"".join(reply.getvalue() for reply in replies).decode()

    secrets = [*pair(issued), world.shop.secret, api.key.value]
    secrets += Operator.objects.values_list("password", flat=True)
    for model, column in {Token: "digest", ApiKey: "digest", Key: "secret_digest"}.items():
        for digest in map(bytes, filter(None, model.objects.values_list(column, flat=True))):
            encoded = [base64.b64encode(digest), base64.urlsafe_b64encode(digest)]
            secrets += [digest.hex(), repr(digest), *(each.decode()[:20] for each in encoded)]
    assert [secret for secret in secrets if secret in shown] == []


@pytest.mark.parametrize("name", LISTS)
def test_no_list_filters_or_sorts_by_a_secret(api, name):
    for column in SECRET_COLUMNS:
        for query in [{column: "00"}, {"ordering": column}]:
            assert api.get(f"{name}/", **query).status_code == 400, query


def test_searching_for_a_digest_finds_nothing(api, shop, admin):
    issued = api.issue(shop)
    assert issued["id"] not in admin.search(credentials.digest(issued["access_token"]).hex()).html


def test_no_error_repeats_a_secret_sent_to_the_wrong_place(api, shop, oauth):
    secret = shop.secret
    replies = [
        *(api.get("tokens/", **{name: secret}) for name in ["app", "kind", "cursor", secret]),
        *(api.get(f"{name}/{secret}/") for name in LISTS),
        *(api.post("revocations/", **{name: secret}) for name in ["key", "before", "end_user"]),
        *(api.client.get(f"/v1/o/default/{name}/{secret}") for name in ["apps", "developers"]),
        api.client.get(f"/v1/o/default/oauth2/accesstokens/{secret}"),
        oauth.token(scope=secret),
        oauth.post("/oauth/token", grant_type=secret),
    ]
    for reply in replies:
        assert reply.status_code >= 400
        assert secret not in reply.text
