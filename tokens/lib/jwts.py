"""Reading and writing the parts of a JWT that need no key."""

import base64
from typing import Any

import orjson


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
