import json
import time

import jwt
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from tests.policies.backend import backend
from tests.support import store
from tests.support.proxies import answer, deploy, fault, grants, oauth, policy, show, shown
from tokens.policies.problems import BadBundle

__all__ = ["backend"]

pytestmark = pytest.mark.django_db

SECRET = "s" * 64
RSA, EC = rsa.generate_private_key(65537, 2048), ec.generate_private_key(ec.SECP256R1())
BY_SECRET = '<Algorithm>HS256</Algorithm><SecretKey><Value ref="private.key"/></SecretKey>'


def private_pem(key):
    encoding, layout = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    return key.private_bytes(encoding, layout, serialization.NoEncryption()).decode()


def public_pem(key):
    layout = serialization.PublicFormat.SubjectPublicKeyInfo
    return key.public_key().public_bytes(serialization.Encoding.PEM, layout).decode()


def verifier(body="", key=BY_SECRET, then=None):
    then = then or answer("ok")
    return deploy(policy("VerifyJWT", key + body), then, private={"private.key": SECRET})


def signed(headers=None, **claims):
    return jwt.encode(claims, SECRET, headers=headers)


@pytest.mark.parametrize(
    ("algorithm", "key"), [("HS512", None), ("RS256", RSA), ("PS384", RSA), ("ES256", EC)]
)
def test_another_library_verifies_what_is_generated(algorithm, key):
    tag = "PrivateKey" if key else "SecretKey"
    body = f"""<Algorithm>{algorithm}</Algorithm><{tag}><Value ref="private.key"/><Id>k</Id></{tag}>
        <Subject ref="request.queryparam.user"/><Issuer>us</Issuer><Audience>a, b</Audience><Id/>
        <ExpiresIn>1h</ExpiresIn><NotBefore>Mon, 14 Aug 2017 11:00:21 PDT</NotBefore>
        <AdditionalClaims><Claim name="n" type="number">7</Claim>
        <Claim name="l" array="true">x,y</Claim><Claim name="m" type="map">{{"a": true}}</Claim>
        </AdditionalClaims><AdditionalHeaders><Claim name="h">i</Claim></AdditionalHeaders>"""
    private = {"private.key": private_pem(key).replace("\n", " ") if key else SECRET}
    proxy = deploy(policy("GenerateJWT", body), show("jwt.P.generated_jwt"), private=private)

    [value] = shown(proxy.get(user="ann"))

    claims = jwt.decode(value, key.public_key() if key else SECRET, [algorithm], audience="b")
    assert (claims.pop("exp") - claims.pop("iat"), len(claims.pop("jti"))) == (3600, 36)
    registered = {"sub": "ann", "iss": "us", "aud": ["a", "b"], "nbf": 1502733621}
    assert claims == registered | {"n": 7, "l": ["x", "y"], "m": {"a": True}}
    assert jwt.get_unverified_header(value) == {
        "typ": "JWT",
        "alg": algorithm,
        "kid": "k",
        "h": "i",
    }
    assert fault(proxy.get()) == (401, "steps.jwt.FailedToResolveVariable")


def test_verifying_and_decoding_set_variables():
    names = ["claim.subject", "claim.expiry", "decoded.claim.m", "header.algorithm", "is_expired"]
    value = signed(sub="ann", exp=4102444800, m={"a": 1}, subject="an impostor")
    expected = ["ann", "4102444800000", '{"a":1}', "HS256", "false"]
    then = show(*names, "valid", prefix="jwt.P.")
    assert shown(verifier(then=then).post(bearer=value)) == [*expected, "true"]
    assert shown(deploy(policy("DecodeJWT"), then).post(bearer=value)) == [*expected, "unset"]


@pytest.mark.parametrize(
    ("body", "make", "name"),
    [
        ("", lambda now: "no.jwt.here", "FailedToDecode"),
        ("", lambda now: jwt.encode({}, "t" * 64), "InvalidToken"),
        ("", lambda now: jwt.encode({}, None, "none"), "AlgorithmMismatch"),
        ("", lambda now: signed(exp=now - 5), "TokenExpired"),
        ("", lambda now: signed(exp="never"), "InvalidClaim"),
        ("<TimeAllowance>1m</TimeAllowance>", lambda now: signed(exp=now - 5), None),
        ("", lambda now: signed(nbf=now + 99), "TokenNotYetValid"),
        ("", lambda now: signed(iat=now + 99), "TokenNotYetValid"),
        ("<IgnoreIssuedAt>true</IgnoreIssuedAt>", lambda now: signed(iat=now + 99), None),
        ("<Audience>a</Audience>", lambda now: signed(aud=["b", "a"]), None),
        ("<Audience>a</Audience>", lambda now: signed(aud="ab"), "JwtAudienceMismatch"),
        ("<Issuer>a</Issuer>", lambda now: signed(), "JwtIssuerMismatch"),
        (
            '<Subject ref="unset"/><IgnoreUnresolvedVariables>true</IgnoreUnresolvedVariables>',
            lambda now: signed(sub=""),
            "JwtSubjectMismatch",
        ),
        ("<RequiredClaims>exp</RequiredClaims>", lambda now: signed(), "InvalidClaim"),
        ("<MaxLifespan>1m</MaxLifespan>", lambda now: signed(nbf=1, exp=now + 9), "InvalidClaim"),
        (
            '<AdditionalClaims><Claim name="a">b</Claim></AdditionalClaims>',
            lambda now: signed(a="c"),
            "InvalidClaim",
        ),
        (
            '<AdditionalClaims><Claim name="a" type="boolean">true</Claim></AdditionalClaims>',
            lambda now: signed(a=1),
            "InvalidClaim",
        ),
        ("", lambda now: signed({"crit": ["x"], "x": 1}), "UnhandledCriticalHeader"),
        ("<KnownHeaders>x</KnownHeaders>", lambda now: signed({"crit": ["x"], "x": 1}), None),
    ],
)
def test_what_verifying_refuses(body, make, name):
    reply = verifier(body).post(bearer=make(int(time.time())))
    assert fault(reply) == (401, f"steps.jwt.{name}") if name else reply.text == "ok"


def test_a_public_key_and_a_list_of_algorithms():
    key = f"<PublicKey><Value>{public_pem(RSA)}</Value></PublicKey>"
    proxy = verifier(key=f"<Algorithm>RS256, ES256</Algorithm>{key}")
    assert proxy.post(bearer=jwt.encode({}, RSA, "RS256")).text == "ok"
    assert fault(proxy.post(bearer=jwt.encode({}, EC, "ES256")))[1] == "steps.jwt.WrongKeyType"
    assert fault(proxy.post(bearer=signed()))[1].endswith("NotPresentInConfiguration")


def test_a_key_set_is_given_or_fetched_once(backend):
    key_set = {"keys": [jwt.algorithms.RSAAlgorithm.to_jwk(RSA.public_key(), True) | {"kid": "k"}]}
    backend.reply = (200, key_set)
    for element in [f"<JWKS>{json.dumps(key_set)}</JWKS>", f'<JWKS uri="{backend.url}"/>']:
        proxy = verifier(key=f"<Algorithm>RS256</Algorithm><PublicKey>{element}</PublicKey>")
        known, unknown, none = (
            proxy.post(bearer=jwt.encode({}, RSA, "RS256", headers))
            for headers in [{"kid": "k"}, {"kid": "other"}, None]
        )
        assert known.text == "ok"
        assert fault(unknown)[1] == "steps.jwt.NoMatchingPublicKey"
        assert fault(none)[1] == "steps.jwt.KeyIdMissing"
    assert len(backend.requests) == 1


def test_a_jwt_that_was_stored_and_revoked_is_refused(shop):
    storing = "<ExternalAccessToken>jwt.J.generated_jwt</ExternalAccessToken>"
    storing += f"<StoreToken>true</StoreToken>{grants('client_credentials')}"
    steps = policy("GenerateJWT", BY_SECRET + "<Id/>", "J"), oauth("GenerateAccessToken", storing)
    issuer, checker = deploy(*steps, private={"private.key": SECRET}), verifier()
    value = issuer.post(by=shop, grant_type="client_credentials").json()["access_token"]
    assert checker.post(bearer=value).text == "ok"
    store.revoke(app=shop.key.app.public_id)
    assert fault(checker.post(bearer=value)) == (401, "steps.jwt.InvalidToken")


def test_an_answer_that_is_no_key_set_is_not_kept(backend):
    key = f'<Algorithm>RS256</Algorithm><PublicKey><JWKS uri="{backend.url}"/></PublicKey>'
    proxy, value = verifier(key=key), jwt.encode({}, RSA, "RS256", {"kid": "k"})
    backend.reply = (200, {"status": "maintenance"})
    assert fault(proxy.post(bearer=value)) == (401, "steps.jwt.InvalidKeyConfiguration")
    public = jwt.algorithms.RSAAlgorithm.to_jwk(RSA.public_key(), True)
    backend.reply = (200, {"keys": [public | {"kid": "k"}]})
    assert proxy.post(bearer=value).text == "ok"


def test_a_key_on_an_unusual_curve_is_a_fault():
    pem = public_pem(ec.generate_private_key(ec.SECP224R1()))
    proxy = verifier(key=f"<Algorithm>ES256</Algorithm><PublicKey><Value>{pem}</Value></PublicKey>")
    assert fault(proxy.post(bearer=jwt.encode({}, EC, "ES256"))) == (401, "steps.jwt.InvalidCurve")


def test_a_start_that_is_out_of_range_is_a_fault():
    step = policy("GenerateJWT", BY_SECRET + '<NotBefore ref="request.queryparam.at"/>')
    reply = deploy(step, private={"private.key": SECRET}).get(at=f"1 Jan {10**20} 00:00")
    assert fault(reply) == (401, "steps.jwt.GenerationFailed")


@pytest.mark.parametrize("variable", ["made", "request.queryparam.a.values"])
def test_audiences_may_come_from_a_list(variable):
    body = f'{BY_SECRET}<Audience ref="{variable}"/>'
    proxy = deploy(
        policy("Javascript", "<Source>context.setVariable('made', ['x', 'y'])</Source>", "S"),
        policy("GenerateJWT", body, "G"),
        policy("VerifyJWT", f"{body}<Source>jwt.G.generated_jwt</Source>"),
        show("jwt.P.decoded.claim.aud"),
        private={"private.key": SECRET},
    )
    assert shown(proxy.get(a=["x", "y"])) == ['["x","y"]']


def test_a_claim_that_is_a_map_is_a_template():
    claim = '<Claim name="m" type="map">{"n":{request.queryparam.n}}</Claim>'
    generate = policy("GenerateJWT", f"{BY_SECRET}<AdditionalClaims>{claim}</AdditionalClaims>")
    proxy = deploy(generate, show("jwt.P.generated_jwt"), private={"private.key": SECRET})
    assert jwt.decode(shown(proxy.get(n=7))[0], SECRET, ["HS256"])["m"] == {"n": 7}
    assert fault(proxy.get()) == (401, "steps.jwt.FailedToResolveVariable")


def test_a_misspelt_lifetime_is_refused():
    with pytest.raises(BadBundle, match="Did you mean ExpiresIn"):
        deploy(policy("GenerateJWT", f"{BY_SECRET}<Expiresin>5m</Expiresin>"))


def test_custom_claims_are_said_to_check_nothing():
    proxy = verifier('<CustomClaims><Claim name="role">admin</Claim></CustomClaims>')
    assert any("checks nothing" in each for each in proxy.revision.warnings)
