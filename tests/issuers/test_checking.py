"""RFC 8725, and each vendor's documented shape."""

import hashlib
import hmac
import json
import string
import time

import pytest
from cryptography.hazmat.primitives import serialization
from jwt.utils import base64url_decode, base64url_encode

from tests.issuers.provider import private_key, public_jwk
from tests.issuers.support import passes
from tests.support.http import all_rows, content
from tokens.lib import jwts

USER = {"sub": "ann", "client_id": "web"}


def encoded(header, token, sign=lambda signed: b""):
    signed = base64url_encode(json.dumps(header).encode()) + b"." + token.split(".")[1].encode()
    return (signed + b"." + base64url_encode(sign(signed))).decode()


def with_public_key_as_secret(signed):
    key = private_key("first", "RS256").public_key()
    pem = key.public_bytes(
        serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    )
    return hmac.digest(pem, signed, hashlib.sha256)


REFUSED = {
    "algorithm": [
        lambda p: encoded({"alg": "none", "typ": "at+jwt"}, p.token()),
        lambda p: encoded({"alg": ["RS256"]}, p.token()),
        lambda p: encoded({"alg": "HS256", "kid": "first"}, p.token(), with_public_key_as_secret),
    ],
    "signature": [
        lambda p: p.sign(USER, algorithm="ES256"),
        lambda p: p.token().rpartition(".")[0] + "." + p.token().rpartition(".")[2],
    ],
    "unknown_key": [
        lambda p: p.sign(USER, kid="own", jwk=public_jwk("own"), jku=f"{p.url}/other"),
        lambda p: p.sign(USER, kid="weak"),
        lambda p: p.sign(USER, kid="for-encryption"),
    ],
    "malformed": [lambda p: p.sign(USER, crit=["exp"]), lambda p: p.token() + "=="],
    "issuer": [lambda p: p.token(iss=f"{p.url}/"), lambda p: p.token(iss=[p.url])],
    "audience": [lambda p: p.token(aud="other"), lambda p: p.token(aud=None)],
    "expired": [lambda p: p.token(exp=int(time.time()) - 1)],
    "not_yet_valid": [lambda p: p.token(nbf=time.time() + 90), lambda p: p.token(ago=-90)],
    "claims": [
        lambda p, bad=bad: p.token(**bad)
        for bad in [
            *({name: None} for name in ("exp", "iat", "sub", "client_id")),
            *({"exp": "soon"}, {"exp": 10**30}, {"sub": "a\x00"}, {"sub": "a" * 252}),
            *({"sid": {}}, {"scope": [1]}, {"scope": 'a"b'}),
        ]
    ],
    "not_an_access_token": [
        *(lambda p, typ=typ: p.sign(USER, typ) for typ in ("JWT", "logout+jwt", "secevent+jwt")),
        lambda p: p.token(events={}),
    ],
    "not_a_bearer_token": [lambda p: p.token(cnf={"jkt": "x"})],
}


@pytest.mark.filterwarnings("ignore:The RSA key is 1024", "ignore:Key size should")
@pytest.mark.parametrize("code", REFUSED)
def test_what_is_refused_is_explained_and_stores_nothing(api, provider, trust, code):
    provider.keys += [public_jwk("weak"), public_jwk("for-encryption") | {"use": "enc"}]
    route = trust()
    before = all_rows() | {"Issuer": None}
    for make in REFUSED[code]:
        value = make(provider)
        assert content(api.post(f"{route}try/", token=value))["code"] == code
        assert passes(value) == [False]
    assert all_rows() | {"Issuer": None} == before


@pytest.mark.parametrize("algorithm", ["RS256", "PS384", "ES256", "ES384", "ES512", "EdDSA"])
def test_a_revoked_one_cannot_be_respelled(api, provider, trust, algorithm):
    provider.keys = [public_jwk("first", algorithm)]
    trust()
    revoked, deleted = (provider.sign(USER, algorithm=algorithm) for _ in range(2))
    *_, twin = spellings = jwts.parse(revoked).spellings
    assert passes(*spellings) == [True] * (2 if algorithm.startswith("ES") else 1)

    content(api.post("tokens/revoke/", token=twin))
    content(api.post("tokens/delete/", token=deleted))

    signed, _, signature = revoked.rpartition(".")
    longer = base64url_encode(b"\0" + base64url_decode(signature)).decode()
    respelled = [revoked[:-1] + last for last in string.ascii_letters + string.digits + "-_"]
    respelled += [f"{revoked}=", f"{revoked}==", f"{signed}.{longer}", f"{revoked}A"]
    assert not any(passes(*spellings, *respelled, *jwts.parse(deleted).spellings))


# A preset, the claims, and how they are read: the client, end user, session and scope.
SHAPES = [
    ("other", USER | {"sid": "s", "scope": "a b"}, ("web", "corp:ann", "s", "a b")),
    ("other", {"sub": "web", "client_id": "web"}, ("web", None, None, "")),
    (
        "keycloak",
        {"typ": "Bearer", "azp": "web", "sub": "f3", "sid": "s", "nonce": "n", "scope": "email"},
        ("web", "corp:f3", "s", "email"),
    ),
    ("keycloak", {"typ": "ID", "azp": "web", "sub": "f3"}, None),
    ("keycloak", {"typ": "Refresh", "azp": "web", "sub": "f3"}, None),
    (
        "okta",
        {"ver": 1, "cid": "0oa", "uid": "00u", "sub": "ann@example.com", "scp": ["a", "b"]},
        ("0oa", "corp:00u", None, "a b"),
    ),
    ("okta", {"cid": "0oa", "sub": "0oa", "scp": ["a"]}, ("0oa", None, None, "a")),
    ("okta", {"sub": "00u", "idp": "00o", "amr": ["pwd"]}, None),
    ("auth0", {"azp": "web", "sub": "auth0|1", "scope": "a"}, ("web", "corp:auth0|1", None, "a")),
    ("auth0", {"client_id": "web", "sub": "web@clients"}, ("web", None, None, "")),
    ("auth0", {"azp": "web", "sub": "auth0|1", "nonce": "n"}, None),
    (
        "entra",
        {"azp": "6e", "oid": "69", "sub": "pairwise", "sid": "s", "scp": "a b", "roles": ["c"]},
        ("6e", "corp:69", "s", "a b c"),
    ),
    ("entra", {"appid": "6e", "oid": "69", "roles": ["c"]}, ("6e", "corp:69", None, "c")),
    ("entra", {"oid": "69", "sub": "pairwise", "nonce": "n"}, None),
    (
        "cognito",
        USER | {"aud": None, "token_use": "access", "origin_jti": "o", "scope": "a/b"},
        ("web", "corp:ann", "o", "a/b"),
    ),
    ("cognito", {"aud": None, "token_use": "access", "client_id": "another", "sub": "ann"}, None),
    ("cognito", USER | {"aud": "web", "token_use": "id"}, None),
]


@pytest.mark.parametrize(("preset", "claims", "read"), SHAPES)
def test_each_preset(api, provider, trust, preset, claims, read):
    route = trust(preset=preset, **({"audience": "cli web"} if preset == "cognito" else {}))
    value = provider.sign(claims, typ=None if preset in ("okta", "cognito") else "JWT")

    tried = content(api.post(f"{route}try/", token=value))

    assert passes(value) == [tried["valid"]] == [read is not None]
    if read:
        assert tuple(tried[name] for name in ("client", "end_user", "session", "scope")) == read


def test_an_admin_may_name_other_claims(api, provider, trust):
    trust(claims={"end_user": "email"}, end_user_prefix="sso/")
    assert api.lookup(provider.token(email="ann@example.com"))["end_user"] == "sso/ann@example.com"
    assert passes(provider.token()) == [False]
