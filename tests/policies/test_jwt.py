"""The JWT operations, and what the other policies may do to a JWT."""

import pytest
from joserfc import jwt
from joserfc.jwk import OctKey, RSAKey

from tests.support import store
from tests.support.http import OAuthClient, content, forward_auth, pair
from tests.support.proxies import active, deploy, fault, grants, oauth, policy, show, shown

pytestmark = pytest.mark.django_db

SECRET = "0123456789abcdef" * 4
NAMED = '<Tokens><Token type="refreshtoken">request.formparam.token</Token></Tokens>'
CLAIMS = {"iss": "i", "sub": "s", "jti": "j", "iat": 1, "exp": 2**40, "client_id": "c"}


def keyed(operation, *more, body="", algorithm="HS256", tag="SecretKey", key=SECRET):
    body += f'<Algorithm>{algorithm}</Algorithm><{tag}><Value ref="private.key"/></{tag}>'
    return deploy(oauth(operation, body), *more, private=key and {"private.key": key})


def generate(app, **options):
    proxy = keyed("GenerateJWTAccessToken", body=grants("password"), **options)
    return proxy.post(by=app, grant_type="password", username="ann", password="anything")


@pytest.mark.parametrize("algorithm", ["HS256", "HS384", "HS512"])
def test_a_secret_key_signs_and_verifies(shop, algorithm):
    access, refresh = pair(content(generate(shop, algorithm=algorithm)))
    token = jwt.decode(access, OctKey.import_key(SECRET), [algorithm])
    assert token.header == {"alg": algorithm, "typ": "at+JWT"}
    assert token.claims.keys() == {*CLAIMS, "scope"}
    assert token.claims["exp"] - token.claims["iat"] == 1800
    assert "." not in refresh
    verifier = keyed("VerifyJWTAccessToken", show("client_id", "grant_type"), algorithm=algorithm)
    assert shown(verifier.post(bearer=access)) == [shop.key.client_id, "unset"]


def test_a_private_key_signs_and_its_public_key_verifies(shop):
    key = RSAKey.generate_key(2048)
    private, public = (key.as_pem(private=flag).decode() for flag in [True, False])
    for algorithm in ["RS256", "RS384", "RS512"]:
        body = content(generate(shop, algorithm=algorithm, tag="PrivateKey", key=private))
        verifier = keyed("VerifyJWTAccessToken", algorithm=algorithm, tag="PublicKey", key=public)
        assert verifier.post(bearer=body["access_token"]).status_code == 200
    unusable = generate(shop, algorithm="RS256", tag="PrivateKey", key=public)
    assert fault(unusable) == (401, "oauth.v2.JWTSigningFailed")


def test_refreshing_and_the_implicit_grant_yield_jwts(shop):
    form = {"grant_type": "refresh_token", "refresh_token": generate(shop).json()["refresh_token"]}
    renewed = content(keyed("RefreshJWTAccessToken").post(by=shop, **form))["access_token"]
    implicit = keyed(
        "GenerateJWTAccessTokenImplicitGrant", show("oauthv2accesstoken.P.access_token")
    ).post(response_type="token", client_id=shop.key.client_id, redirect_uri=store.CALLBACK)
    for value in [renewed, *shown(implicit)]:
        assert keyed("VerifyJWTAccessToken").post(bearer=value).status_code == 200


def test_a_key_that_is_short_or_unset(shop):
    assert fault(generate(shop, key=SECRET[:31])) == (401, "oauth.v2.InsufficientKeyLength")
    assert fault(generate(shop, key=None)) == (401, "oauth.v2.JWTSigningFailed")


def signed(claims=CLAIMS, key=SECRET, **header):
    header = {"alg": "HS256", "typ": "at+JWT"} | header
    return jwt.encode(header, claims, OctKey.import_key(key), [header["alg"]])


@pytest.mark.parametrize(
    ("value", "code"),
    [
        ("opaque", "oauth.v2.JWTDecodingFailed"),
        ("e30.e30.e30", "oauth.v2.JWTDecodingFailed"),
        (signed(alg="HS384"), "oauth.v2.JWTAlgorithmMismatch"),
        (signed(key=SECRET[::-1]), "oauth.v2.InvalidJWTSignature"),
        (signed(typ="JWT"), "oauth.v2.InvalidTypeInJWTHeader"),
        (signed({"iss": "i"}), "oauth.v2.MissingMandatoryClaimsInJWT"),
        (signed(CLAIMS | {"exp": 2}), "keymanagement.service.access_token_expired"),
        (signed(), "keymanagement.service.invalid_access_token"),
    ],
    ids=lambda text: text[-20:],
)
def test_the_faults_of_verifying(value, code):
    assert fault(keyed("VerifyJWTAccessToken").post(bearer=value)) == (401, code)


@pytest.mark.parametrize(
    ("allowed", "cascade", "left"),
    [
        (False, "false", [True, True]),
        (False, "true", [True, False]),
        (True, "false", [False, True]),
        (True, "true", [False, False]),
    ],
)
def test_revoking_by_policy_spares_a_jwt_unless_allowed(shop, settings, allowed, cascade, left):
    settings.RESCIND_POLICIES_REVOKE_JWT = allowed
    values = pair(content(generate(shop)))
    revoker = deploy(policy("RevokeOAuthV2", f"<Cascade>{cascade}</Cascade>"))
    revoker.post(app_id=shop.key.app.public_id)
    assert active(*values) == left
    store.finish_sweeps()
    assert active(*values) == left


@pytest.mark.parametrize("given", [0, 1])
def test_invalidating_a_jwt_is_a_fault_unless_allowed(shop, settings, given):
    values, proxy = pair(content(generate(shop))), deploy(oauth("InvalidateToken", NAMED))
    assert fault(proxy.post(token=values[given])) == (500, "steps.oauth.v2.InvalidTokenType")
    assert active(*values) == [True, True]
    settings.RESCIND_POLICIES_REVOKE_JWT = True
    assert proxy.post(token=values[given]).status_code == 200
    assert active(*values) == [False, False]


@pytest.mark.parametrize("entry_point", ["rest", "bulk", "rfc 7009"])
def test_every_other_entry_point_revokes_a_jwt(shop, api, entry_point):
    value, client = content(generate(shop))["access_token"], OAuthClient(shop)
    assert forward_auth(value).status_code == 200
    {
        "rest": lambda: api.post("tokens/revoke/", token=value),
        "bulk": lambda: api.revoke(app=shop.key.app.public_id),
        "rfc 7009": lambda: client.revoke(value),
    }[entry_point]()
    refusal = fault(keyed("VerifyJWTAccessToken").post(bearer=value))
    assert refusal == (401, "keymanagement.service.access_token_not_approved")
    assert client.introspect(value) == {"active": False}
    assert forward_auth(value).status_code == 401
