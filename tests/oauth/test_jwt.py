"""JWT access tokens: RFC 9068."""

import pytest
from joserfc import jwt
from joserfc.errors import InvalidKeyIdError
from joserfc.jwk import KeySet

from tests.support import store
from tests.support.http import OAuthClient, content, forward_auth, new_client
from tokens import tasks
from tokens.actions.issuing.signing import rotate_signing_key
from tokens.models import SigningKey


def published():
    return content(new_client().get("/.well-known/jwks.json"))


def decode(value):
    return jwt.decode(value, KeySet.import_key_set(published()), algorithms=["RS256"])


def test_one_request_may_ask_for_a_jwt(api, shop, oauth, settings):
    issued = api.issue(shop, format="jwt", end_user="ann", expires_in=60, refresh=True)

    token = decode(issued["access_token"])

    assert token.header["typ"] == "at+jwt"
    assert token.claims.pop("exp") - token.claims.pop("iat") == 60
    assert token.claims.pop("status")["status_list"]["uri"].endswith("/oauth/status-lists/0")
    assert token.claims == {
        "iss": settings.RESCIND_PUBLIC_URL,
        "aud": settings.RESCIND_JWT_AUDIENCE,
        "sub": "ann",
        "client_id": oauth.id,
        "scope": "read write",
        "jti": issued["id"],
        "app": shop.key.app.public_id,
        "sid": api.lookup(issued["refresh_token"])["grant"],
    }
    assert set(published()["keys"][0]) == {"kty", "kid", "use", "alg", "n", "e"}
    assert issued["refresh_token"].startswith("rsc_rt_")
    assert decode(content(oauth.refresh(issued["refresh_token"]))["access_token"])


def test_an_app_may_have_jwts_by_default(api, shop, oauth):
    api.patch(f"apps/{shop.key.app.public_id}/", token_format="jwt")

    claimed = content(oauth.token(app_enduser="ann"))["access_token"]
    vouched_for = content(oauth.redeem(api.issue_code(shop, end_user="ann")))["access_token"]

    assert decode(claimed).claims["sub"] == oauth.id
    assert decode(vouched_for).claims["sub"] == "ann"
    assert api.issue(shop, format="opaque")["access_token"].startswith("rsc_at_")


def test_a_jwt_is_revoked_like_any_token(api):
    app = store.make_app(token_format="jwt")
    client = OAuthClient(app)
    token = content(client.token())["access_token"]
    assert forward_auth(token).status_code == 200

    revocation = api.revoke(app=app.key.app.public_id)
    assert forward_auth(token).status_code == 401
    api.post(f"revocations/{revocation['id']}/undo/")
    assert client.introspect(token)["active"] is True
    client.revoke(token)
    assert client.introspect(token) == {"active": False}


def test_a_retired_key_is_published_until_its_tokens_have_expired(api, shop):
    old = api.issue(shop, format="jwt", expires_in=3 * 86400)["access_token"]
    rotate_signing_key(store.ADMIN)
    store.let_time_pass(seconds=62)
    tasks.purge_if_due()
    assert SigningKey.objects.exclude(sealed_private_key=None).count() == 1
    new = api.issue(shop, format="jwt")["access_token"]

    store.let_time_pass(days=2)
    assert decode(old).header["kid"] != decode(new).header["kid"]
    store.let_time_pass(days=2)
    assert [key["kid"] for key in published()["keys"]] == [decode(new).header["kid"]]


def test_a_withdrawn_key_leaves_at_once(api, shop):
    old = api.issue(shop, format="jwt")["access_token"]
    rotate_signing_key(store.ADMIN, withdraw=True)
    with pytest.raises(InvalidKeyIdError):
        decode(old)


def test_a_new_key_signs_only_when_every_cached_key_set_holds_it(api, shop):
    def kids():
        signed = api.issue(shop, format="jwt")["access_token"]
        listed = new_client().get("/oauth/status-lists/0").content.decode()
        return {decode(value).header["kid"] for value in (signed, listed)}

    (old,) = kids()
    assert new_client().get("/.well-known/jwks.json")["Cache-Control"] == "public, max-age=60"
    new = rotate_signing_key(store.ADMIN).kid
    assert [key["kid"] for key in published()["keys"]] == [new, old]

    store.let_time_pass(seconds=55)
    rotate_signing_key(store.ADMIN)
    tasks.purge_if_due()
    assert kids() == {old}
    store.let_time_pass(seconds=7)
    assert kids() == {new}
    last = rotate_signing_key(store.ADMIN, withdraw=True).kid
    assert kids() == {key["kid"] for key in published()["keys"]} == {last}


@pytest.mark.parametrize("end_user", [{}, {"end_user": "ann"}])
def test_introspection_agrees_with_the_claims(api, shop, oauth, settings, end_user):
    value = api.issue(shop, format="jwt", refresh=True, **end_user)["access_token"]
    settings.RESCIND_JWT_AUDIENCE = "changed since"

    claims, described = decode(value).claims, oauth.introspect(value)

    del claims["status"]
    assert {name: described[name] for name in claims} == claims
