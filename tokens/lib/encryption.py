"""For the few secrets that must be read back. The key comes from RESCIND_SECRET_KEY."""

import base64
import json

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac

from tokens.errors import Conflict


def encrypt(plain: bytes) -> bytes:
    return _cipher().encrypt(plain)


def decrypt(sealed: bytes | memoryview) -> bytes:
    try:
        return _cipher().decrypt(bytes(sealed))
    except InvalidToken:
        message = "A stored secret was encrypted under another RESCIND_SECRET_KEY than this node's."
        raise Conflict("wrong_secret_key", message) from None


def seal(texts: dict[str, str]) -> bytes:
    return encrypt(json.dumps(texts).encode())


def unseal(sealed: bytes | memoryview) -> dict[str, str]:
    texts: dict[str, str] = json.loads(decrypt(sealed))
    return texts


def _cipher() -> MultiFernet:
    keys = (
        salted_hmac("rescind.encryption", "", secret, algorithm="sha256").digest()
        for secret in [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    )
    return MultiFernet([Fernet(base64.urlsafe_b64encode(key)) for key in keys])
