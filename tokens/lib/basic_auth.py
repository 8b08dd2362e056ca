"""Client credentials in a Basic header."""

import base64
from urllib.parse import unquote_plus

from tokens.errors import InvalidInput

MAX_COLONS = 16


def split_header(authorization: str) -> tuple[str, str]:
    """Any Authorization header's scheme in lower case, and what follows it."""
    scheme, _, rest = authorization.strip().partition(" ")
    return scheme.lower(), rest.strip()


def decode(encoded: str) -> str:
    """The text of the header, which holds at least one colon."""
    try:
        text = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True).decode()
    except ValueError:
        raise _malformed("is not base64 of UTF-8 text") from None
    if ":" not in text or "\x00" in text:
        raise _malformed("does not hold client_id:client_secret")
    return text


def readings(encoded: str) -> list[tuple[str, str | None]]:
    """Each way to read a client id and secret, the likeliest first.

    RFC 6749 has clients form-encode both parts. Many do not, and then a colon is ambiguous.
    """
    text = decode(encoded)
    parts = text.split(":", MAX_COLONS)
    if len(parts) == 2 and "%" not in text and "+" not in text:
        return [(parts[0], parts[1] or None)]
    splits = [(":".join(parts[:at]), ":".join(parts[at:])) for at in range(1, len(parts))]
    decoded = (unquote_plus(splits[0][0]), unquote_plus(splits[0][1]))
    return [
        (name, secret or None)
        for name, secret in dict.fromkeys([decoded, *splits])
        if "\x00" not in name
    ]


def _malformed(problem: str) -> InvalidInput:
    return InvalidInput("invalid_client", f"The Basic header {problem}.")
