"""The key that a JWT policy signs or verifies with."""

import re
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from joserfc import jwk

from tokens.actions.proxy_storage import populate_cache
from tokens.db import clock
from tokens.errors import InvalidInput
from tokens.lib import jwts, strict_json
from tokens.lib.transport import SECONDS, Failed
from tokens.policies import callouts
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.jwt.settings import Reader, fault, words
from tokens.policies.messages import Message
from tokens.policies.template_functions import decode_key
from tokens.policies.values import Setting
from tokens.queries.proxy_storage import CacheKey, cached

ALGORITHMS = [f"{family}{bits}" for family in ("HS", "RS", "PS", "ES") for bits in (256, 384, 512)]
ENCODINGS = ["", "hex", "base16", "base64", "base64url"]
CURVES = {"P-256": "secp256r1", "P-384": "secp384r1", "P-521": "secp521r1"}
KEY_SET_LIFETIME = timedelta(minutes=5)
_PEM = re.compile(r"(-----BEGIN [A-Z ]+-----)(.*?)(-----END [A-Z ]+-----)", re.DOTALL)


class KeySetting:
    def __init__(self, policy: Element, *, signs: bool) -> None:
        named = policy.required("Algorithm")
        self.algorithms, self.signs = words(named.text), signs
        is_secret = {each.startswith("HS") for each in self.algorithms}
        is_known = set(self.algorithms) <= set(ALGORITHMS)
        if len(is_secret) != 1 or not is_known or (signs and self.algorithms[1:]):
            raise named.error(f"InvalidValueForElement: it takes {', '.join(ALGORITHMS)}, unmixed.")
        tag = "SecretKey" if is_secret.pop() else "PrivateKey" if signs else "PublicKey"
        for other in policy.all(*{"SecretKey", "PrivateKey", "PublicKey"} - {tag}):
            raise other.error(f"InvalidConfigurationForActionAndAlgorithm: it needs <{tag}>.")
        if not (holder := policy.find(tag)):
            raise policy.error(f"MissingConfigurationElement: it needs a <{tag}>.")
        self.encoding = holder.get("encoding").lower()
        if self.encoding not in ENCODINGS:
            raise holder.error(f"The encoding is one of {', '.join(ENCODINGS[1:])}.")
        self.id, self.password = (Setting.of(holder.child(name)) for name in ("Id", "Password"))
        self.value = Setting.of(holder.child("Value")) or Setting.of(holder.child("Certificate"))
        key_set = holder.child("JWKS")
        self.key_set, self.url = (
            Setting.of(key_set),
            Setting(key_set.get("uriRef"), key_set.get("uri")),
        )
        self.warnings = callouts.warnings(key_set, self.url.fallback) if self.url else []
        if not (self.value or (tag == "PublicKey" and (self.key_set or self.url))):
            raise holder.error(f"EmptyElementForKeyConfiguration: <{tag}> needs a <Value>.")
        if tag != "PublicKey" and not self.value.variable.startswith("private."):
            raise holder.error("InvalidVariableNameForSecret: the ref must start with private.")

    def load(self, reader: Reader, algorithm: str, kid: object = None) -> Any:
        if not self.value:
            key = self._from_key_set(reader, algorithm, kid)
        elif reader.context.without_stand_ins(text := reader.text(self.value)) != text:
            raise fault("KeyParsingFailed", "The key is a client secret, which is not kept")
        elif algorithm.startswith("HS"):
            return self._secret(reader.context.secret(text), algorithm)
        else:
            key = from_pem(reader.context.secret(text), reader.text(self.password))
        if key is None or (self.signs and not key.is_private):
            raise fault("KeyParsingFailed", "Failed to parse key")
        kind, curve = jwts.ALGORITHMS[algorithm]
        if key.key_type != kind:
            raise fault("WrongKeyType", f"The key does not fit {algorithm}")
        if curve and key.public_key.curve.name != CURVES[curve]:
            raise fault("InvalidCurve", f"The key's curve does not fit {algorithm}")
        if kind == "RSA" and key.public_key.key_size < jwts.LEAST_RSA_BITS:
            raise fault("InsufficientKeyLength", f"The key is under {jwts.LEAST_RSA_BITS} bits")
        return key

    def _secret(self, text: str, algorithm: str) -> jwk.OctKey:
        try:
            secret = decode_key(text, self.encoding)
        except ValueError:
            raise fault("KeyParsingFailed", f"The key is not {self.encoding}") from None
        if len(secret) * 8 < int(algorithm[2:]):
            raise fault("InsufficientKeyLength", f"The key is too short for {algorithm}")
        return jwk.OctKey.import_key(secret)

    def _from_key_set(self, reader: Reader, algorithm: str, kid: object) -> Any:
        if kid is None:
            raise fault("KeyIdMissing", "The JWT has no kid in its header")
        try:
            text = _fetch(reader.text(self.url), reader.context) if self.url else None
            keys = jwts.signing_keys(strict_json.load_object(text or reader.text(self.key_set)))
        except (InvalidInput, Failed) as error:
            raise fault("InvalidKeyConfiguration", f"The key set cannot be read: {error}") from None
        for key in keys:
            if key.get("kid") == kid and key.get("alg", algorithm) == algorithm:
                return jwk.import_key(key)
        raise fault("NoMatchingPublicKey", "Could not find a matching Public Key")


def _fetch(url: str, context: Context) -> bytes:
    key = CacheKey("\nkey sets", (url,))  # no <CacheResource> can have this name
    if (known := cached(key)) is not None:
        return known
    reply = callouts.send(url, Message(is_request=True), SECONDS, context)
    if reply.status != 200:
        raise Failed(f"Its server answered {reply.status}")
    # Otherwise one maintenance page would refuse every JWT for as long as it is kept.
    if not jwts.signing_keys(strict_json.load_object(reply.content)):
        raise Failed("It holds no key that can verify")
    populate_cache(key, reply.content.encode(), clock.now() + KEY_SET_LIFETIME)
    return reply.content.encode()


@lru_cache(maxsize=32)
def from_pem(text: str, password: str) -> Any:
    """None if it is no key. One from a map or an attribute has often lost its line breaks."""
    key: object = None
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        if found := _PEM.search(text.replace("\\n", "\n")):
            has_headers = ":" in found[2]
            lines = (
                map(str.strip, found[2].strip().splitlines()) if has_headers else found[2].split()
            )
            pem = "\n".join([found[1], *lines, found[3]]).encode()
            if "PRIVATE" in found[1]:
                key = serialization.load_pem_private_key(pem, password.encode() or None)
            elif "CERTIFICATE" in found[1]:
                key = x509.load_pem_x509_certificate(pem).public_key()
            else:
                key = serialization.load_pem_public_key(pem)
    if isinstance(key, rsa.RSAPrivateKey | rsa.RSAPublicKey):
        return jwk.RSAKey(key, key)
    if isinstance(key, ec.EllipticCurvePrivateKey | ec.EllipticCurvePublicKey):
        return jwk.ECKey(key, key)
    return None
