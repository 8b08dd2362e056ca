"""Reading JWTs strictly, and checking them against a key set (RFC 8725)."""

import base64
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import orjson
from joserfc import jwk, jws
from joserfc.errors import JoseError

from tokens.errors import InvalidInput
from tokens.lib import strict_json

# Each algorithm that is allowed, with the type and the curve of key that it takes.
ALGORITHMS = {
    **{f"{family}{bits}": ("RSA", None) for family in ("RS", "PS") for bits in (256, 384, 512)},
    "ES256": ("EC", "P-256"),
    "ES384": ("EC", "P-384"),
    "ES512": ("EC", "P-521"),
    **dict.fromkeys(["EdDSA", "Ed25519"], ("OKP", "Ed25519")),
}
LEAST_RSA_BITS = 2048
_ORDERS = {  # of the curves, from FIPS 186-4
    "ES256": 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551,
    "ES384": 2**384 - 0x389CB27E0BC8D220A7E5F24DB74F58851313E695333AD68D,
    "ES512": 2**521 - 0x5AE79787C40D069948033FEB708F65A2FC44A36477663B851449048E16EC79BF7,
}
_PUBLIC_MEMBERS = ("kty", "kid", "alg", "crv", "n", "e", "x", "y")
_COMPACT = re.compile(r"[\w-]+\.[\w-]+\.[\w-]*", re.ASCII)


class BadJwt(InvalidInput):
    """Its message never repeats the token's own text."""


class Jwt(NamedTuple):
    """Nothing in it is to be believed until `check_signature` has passed."""

    value: str
    header: dict[str, Any]
    claims: dict[str, Any]
    signature: bytes

    @property
    def type(self) -> str:
        return str(self.header.get("typ", "")).lower().removeprefix("application/")

    @property
    def audiences(self) -> list[Any]:
        audience = self.claims.get("aud")
        return audience if isinstance(audience, list) else [audience]

    @property
    def spellings(self) -> list[str]:
        """Anyone can turn an ECDSA signature (r, s) into a second valid one, (r, n - s)."""
        if not (order := _ORDERS.get(self.header["alg"])):
            return [self.value]
        half = len(self.signature) // 2
        other = (order - int.from_bytes(self.signature[half:])).to_bytes(half)
        signed = self.value.rpartition(".")[0]
        return [self.value, f"{signed}.{_encode(self.signature[:half] + other)}"]


def may_be_one(value: str) -> bool:
    return value.startswith("e") and value.count(".") == 2


def split(value: str) -> Jwt:
    """Whatever its algorithm."""
    if not _COMPACT.fullmatch(value):
        raise BadJwt("malformed", "This is not a signed JWT: three parts of unpadded base64url.")
    try:
        *parts, signature = map(_decode, value.split("."))
        header, claims = (strict_json.load_object(part.decode()) for part in parts)
        return Jwt(value, header, claims, signature)
    except (ValueError, InvalidInput):
        raise BadJwt("malformed", "A part of it is not canonical base64url, or not JSON.") from None


def parse(value: str) -> Jwt:
    read = split(value)
    if not isinstance(algorithm := read.header.get("alg"), str) or algorithm not in ALGORITHMS:
        raise BadJwt("algorithm", f"Its algorithm is not one of: {', '.join(ALGORITHMS)}.")
    if "crit" in read.header:
        raise BadJwt("malformed", "Its header has critical extensions, which are not supported.")
    return read


def check_signature(token: Jwt, keys: Iterable[dict[str, Any]]) -> None:
    """Of the header, only `alg` and `kid` count. A key or an address in it is never used."""
    name, kid = token.header["alg"], token.header.get("kid")
    named = [key for key in keys if kid is None or key.get("kid", kid) == kid]
    if not named:
        raise BadJwt("unknown_key", "Its issuer has no key with its kid.")
    for key in named:
        fits = (key["kty"], key.get("crv")) == ALGORITHMS[name] and key.get("alg", name) == name
        if fits and is_signed(token, _load(orjson.dumps(key))):
            return
    if all("kid" not in key for key in named) or kid is None:
        raise BadJwt("unknown_key", "No key of its issuer has signed it.")
    raise BadJwt("signature", "Its signature is wrong, or its algorithm does not fit the key.")


def signing_keys(key_set: object) -> list[dict[str, Any]]:
    """The public halves of those that may check a signature. The rest are passed over."""
    offered, usable = key_set.get("keys") if isinstance(key_set, dict) else None, []
    for key in offered if isinstance(offered, list) else []:
        with suppress(JoseError, ValueError, TypeError, KeyError, AttributeError):
            public = {name: key[name] for name in _PUBLIC_MEMBERS if name in key}
            is_text = all(each.isprintable() for each in public.values())
            signs = key.get("use", "sig") == "sig" and "verify" in key.get("key_ops", ["verify"])
            if is_text and signs and (key["kty"], key.get("crv")) in ALGORITHMS.values():
                loaded = _load(orjson.dumps(public))
                if key["kty"] != "RSA" or loaded.public_key.key_size >= LEAST_RSA_BITS:
                    usable.append(public)
    return usable


def audience_claim(resources: str | None) -> str | list[str] | None:
    """One audience is written as text, and several as a list."""
    return resources.split() if resources and " " in resources else resources


def unverified_claims(value: str) -> dict[str, Any]:
    """Empty for what is no JWT. Believe them only of a value whose digest the store holds."""
    try:
        _, payload, _ = value.split(".")
        claims = orjson.loads(base64.urlsafe_b64decode(payload + "=="))
    except ValueError:
        return {}
    return claims if isinstance(claims, dict) else {}


def is_signed(token: Jwt, key: Any) -> bool:
    """The caller has checked that its algorithm is allowed, and fits the key."""
    signed, signature = token.value.rpartition(".")[0].encode(), token.signature
    # PSS would also take the same number with its leading zeros left off.
    if key.key_type == "RSA" and len(signature) != (key.public_key.key_size + 7) // 8:
        return False
    return jws.JWSRegistry.algorithms[token.header["alg"]].verify(signed, signature, key)


@lru_cache(maxsize=256)
def _load(key_json: bytes) -> Any:
    return jwk.import_key(orjson.loads(key_json))


def _decode(part: str) -> bytes:
    """The last character may have bits to spare, which would give one token many spellings."""
    decoded = base64.urlsafe_b64decode(part + "==")
    if _encode(decoded) != part:
        raise ValueError("not canonical")
    return decoded


def _encode(content: bytes) -> str:
    return base64.urlsafe_b64encode(content).rstrip(b"=").decode()
