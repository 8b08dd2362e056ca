"""GitHub's secret-scanning partner calls: signed reports of what it has found in public."""

import base64
from pathlib import Path

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import load_pem_public_key
from django.conf import settings
from django.db import transaction

from tokens import validation
from tokens.actions.revoking.leaks import contain_leak
from tokens.errors import Forbidden, InvalidInput, NotFound, Unavailable
from tokens.lib import credentials, strict_json
from tokens.queries import leaks
from tokens.roles import Actor, EntryPoint, Role

REPORTER = Actor.with_role("GitHub secret scanning", EntryPoint.API, Role.ADMIN)


def take_report(body: bytes, key_id: str, signature: str) -> list[dict[str, str]]:
    """Revoke what is ours. The reply says which those were, and names them only by digest."""
    _verify(body, key_id, signature)
    matches = strict_json.load(body)
    if not isinstance(matches, list) or not all(map(_is_match, matches)):
        raise InvalidInput(
            "invalid", "The body must be an array of objects with a token and a type."
        )
    digests = [credentials.digest(match["token"]) for match in matches]
    ours = leaks.known_digests(digests, leaks.digests_of_secrets())
    by_place: dict[str, set[bytes]] = {}
    for match, digest in zip(matches, digests, strict=True):
        if digest in ours:
            by_place.setdefault(_place(match), set()).add(digest)
    with transaction.atomic():
        for place, found in by_place.items():
            records = [record for _, record in leaks.usable_credentials(found)]
            contain_leak(REPORTER, records, reason=f"Found in public: {place}")
    return [
        {
            "token_hash": digest.hex(),
            "token_type": match["type"],
            "label": "true_positive" if digest in ours else "false_positive",
        }
        for match, digest in zip(matches, digests, strict=True)
    ]


def _is_match(match: object) -> bool:
    return isinstance(match, dict) and all(isinstance(match.get(n), str) for n in ("token", "type"))


def _place(match: dict[str, str]) -> str:
    text = str(match.get("url") or match.get("source") or "").replace(match["token"], "[redacted]")
    return text[:900] if text and validation.is_storable(text) else "GitHub"


def _verify(body: bytes, key_id: str, signature: str) -> None:
    key = _public_keys().get(key_id)
    try:
        if key is None:
            raise InvalidSignature
        key.verify(base64.b64decode(signature, validate=True), body, ec.ECDSA(SHA256()))
    except (InvalidSignature, ValueError):
        message = "The signature is not that of the key which Github-Public-Key-Identifier names."
        raise Forbidden("invalid_signature", message) from None


def _public_keys() -> dict[str, ec.EllipticCurvePublicKey]:
    """Read for each call, so that replacing the file is enough when GitHub changes its keys."""
    if not settings.RESCIND_GITHUB_KEYS_FILE:
        raise NotFound("not_configured", "This is off until RESCIND_GITHUB_KEYS_FILE is set.")
    try:
        listed = strict_json.load_object(Path(settings.RESCIND_GITHUB_KEYS_FILE).read_bytes())
        keys = {
            k["key_identifier"]: load_pem_public_key(k["key"].encode())
            for k in listed["public_keys"]
        }
    except (OSError, InvalidInput, ValueError, LookupError, TypeError, AttributeError):
        raise Unavailable("bad_keys", "RESCIND_GITHUB_KEYS_FILE cannot be read.") from None
    return {name: key for name, key in keys.items() if isinstance(key, ec.EllipticCurvePublicKey)}
