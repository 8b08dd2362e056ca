"""Signing and checking JWT access tokens with a proxy's own key."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from joserfc import jws, jwt
from joserfc.errors import JoseError
from joserfc.jwk import OctKey, RSAKey

from tokens.actions.issuing.signing import subject_of
from tokens.errors import InvalidInput
from tokens.lib import strict_json
from tokens.lib.jwts import LEAST_RSA_BITS
from tokens.models import Token
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import OAUTH, Fault
from tokens.policies.jwt.keys import from_pem
from tokens.policies.values import Setting

ALGORITHMS = ["HS256", "HS384", "HS512", "RS256", "RS384", "RS512"]
MANDATORY_CLAIMS = {"iss", "sub", "jti", "iat", "exp", "client_id"}


class JwtKey:
    def __init__(self, policy: Element, *, signs: bool) -> None:
        self.signs = signs
        self.algorithm = policy.child("Algorithm").choice(ALGORITHMS, "InvalidValueForAlgorithm")
        is_hmac = self.algorithm.startswith("HS")
        tag = "SecretKey" if is_hmac else "PrivateKey" if signs else "PublicKey"
        for other in policy.all(*{"SecretKey", "PrivateKey", "PublicKey"} - {tag}):
            raise other.error(f"InvalidKeyConfiguration: this needs <{tag}>, not <{other.tag}>.")
        if not (holder := policy.find(tag)):
            raise policy.error(f"MissingKeyConfiguration: {self.algorithm} needs a <{tag}>.")
        if not (value := holder.find("Value")):
            raise holder.error(f"EmptyValueElementForKeyConfiguration: <{tag}> needs a <Value>.")
        self.key = Setting.of(value)
        if not (self.key if tag == "PublicKey" else self.key.variable):
            raise value.error("EmptyRefAttributeForKeyconfiguration: <Value> needs a ref.")
        if tag != "PublicKey" and not self.key.variable.startswith("private."):
            raise value.error("InvalidVariableNameForKey: the ref must start with private.")

    def signer(self, context: Context) -> Callable[[Token], str]:
        key = self._load(context)

        def sign(token: Token) -> str:
            claims = {
                "iss": settings.RESCIND_PUBLIC_URL,
                "sub": subject_of(token),
                "jti": token.public_id,
                "iat": int(token.issued_at.timestamp()),
                "exp": token.expires_at and int(token.expires_at.timestamp()),
                "client_id": token.key.client_id,
                "scope": token.scope,
            }
            return jwt.encode(
                {"alg": self.algorithm, "typ": "at+JWT"}, claims, key, [self.algorithm]
            )

        return sign

    def check(self, value: str, context: Context) -> dict[str, Any]:
        """The claims of a token that is well formed and signed. The store has the last word."""
        key = self._load(context)
        try:
            signed = jws.extract_compact(value.encode())
            header, claims = signed.headers(), strict_json.load_object(signed.payload)
            if header["alg"] != self.algorithm:
                raise _fault("JWTAlgorithmMismatch", "The algorithm is not the policy's")
            if not jws.validate_compact(signed, key, [self.algorithm]):
                raise _fault("InvalidJWTSignature", "The signature is not valid")
        except (JoseError, InvalidInput, ValueError, TypeError, AttributeError):
            raise _fault("JWTDecodingFailed", "The JWT cannot be decoded") from None
        if str(header.get("typ")).lower() != "at+jwt":
            raise _fault("InvalidTypeInJWTHeader", "The type is not at+JWT")
        if not claims.keys() >= MANDATORY_CLAIMS:
            raise _fault("MissingMandatoryClaimsInJWT", "A mandatory claim is missing")
        return claims

    def _load(self, context: Context) -> OctKey | RSAKey:
        text = context.secret(self.key.resolve(context.get))
        failure = "JWTSigningFailed" if self.signs else "InvalidJWTSignature"
        if not text or context.without_stand_ins(text) != text:
            raise _fault(failure, f"Failed to resolve variable {self.key.variable}")
        if self.algorithm.startswith("HS"):
            if len(text.encode()) * 8 < int(self.algorithm[2:]):
                raise _fault("InsufficientKeyLength", f"The key is too short for {self.algorithm}")
            return OctKey.import_key(text.encode())
        key = from_pem(text, "")
        if not isinstance(key, RSAKey) or (self.signs and not key.is_private):
            raise _fault(failure, "The key is not an RSA key of the right kind, in PEM")
        if key.public_key.key_size < LEAST_RSA_BITS:
            raise _fault("InsufficientKeyLength", f"The key is under {LEAST_RSA_BITS} bits")
        return key


def _fault(name: str, text: str) -> Fault:
    return Fault(401, OAUTH + name, text)
