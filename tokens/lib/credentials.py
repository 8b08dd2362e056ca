"""Making, hashing and hiding the values that must never be stored."""

import hashlib
import hmac
import re
import secrets
import string
from enum import StrEnum

ALPHABET = string.ascii_letters + string.digits
RANDOM_LENGTH = 43  # 62 ** 43 > 2 ** 256
MAX_LENGTH = 16_384
HINT_LENGTH = 4
_SHORTEST_HINTED = 20  # four characters give away too much of a shorter value
_LETTER_OF_BYTE = (ALPHABET * 5)[:256].encode()
_UNEVEN_BYTES = bytes(range(256 - 256 % len(ALPHABET), 256))  # they would favour some letters


class Prefix(StrEnum):
    ACCESS_TOKEN = "rsc_at_"
    REFRESH_TOKEN = "rsc_rt_"
    CODE = "rsc_ac_"
    CLIENT_SECRET = "rsc_cs_"
    API_KEY = "rsc_ak_"


PATTERN = re.compile(rf"({'|'.join(Prefix)})[A-Za-z0-9]{{8,}}")
JWT = re.compile(r"eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*", re.ASCII)
_IN_A_PATH = re.compile(r"(/oauth2/(?:accesstokens|refreshtokens|authorizationcodes)/)[^\s\"']+")


def random_text(length: int) -> str:
    letters = b""
    while len(letters) < length:
        letters += secrets.token_bytes(length + 8).translate(_LETTER_OF_BYTE, _UNEVEN_BYTES)
    return letters[:length].decode()


def generate(prefix: Prefix) -> str:
    return prefix + random_text(RANDOM_LENGTH)


def digest(value: str) -> bytes:
    return hashlib.sha256(value.encode(errors="surrogatepass")).digest()


def matches(value: str, *stored: bytes | memoryview | None) -> bool:
    """Whether it has one of these digests."""
    offered = digest(value)
    return any(each is not None and hmac.compare_digest(each, offered) for each in stored)


def hint(value: str) -> str:
    """The end of a value: enough for a person to recognise it."""
    return value[-HINT_LENGTH:] if len(value) >= _SHORTEST_HINTED else ""


def redact(text: str) -> str:
    """Mask every credential that can be told by its shape, or by its place in Apigee's paths."""
    text = _IN_A_PATH.sub(r"\1[redacted]", text)
    return JWT.sub("[redacted]", PATTERN.sub(r"\1[redacted]", text))
