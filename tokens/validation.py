"""What each kind of value may hold. Models and actions apply these, for every entry point."""

import re
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError

from tokens.errors import InvalidInput
from tokens.lib import credentials, networks

MAX_NAME = 255
MAX_REASON = 1000
MAX_CLIENT_CREDENTIAL = 2048
MAX_URL = 2048
MAX_URLS = 20
MAX_NETWORKS = 200
MAX_SCOPE = 4096
MAX_ATTRIBUTES = 100
MAX_ATTRIBUTE_VALUE = 8192
MAX_LIFETIME_SECONDS = 100 * 365 * 86400

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile("[\x00-\x1f\x7f]")
_SCOPE = re.compile(r"[\x21\x23-\x5b\x5d-\x7e]{1,255}")  # RFC 6749, section 3.3

T = TypeVar("T")


def check(field: str, value: T, validator: Callable[[T], None]) -> T:
    """Apply a validator to a value that no model field holds."""
    try:
        validator(value)
    except ValidationError as error:
        raise InvalidInput("invalid", error.messages[0], field=field) from None
    return value


def is_storable(text: str) -> bool:
    return not _UNSTORABLE.search(text)


def storable(text: str) -> None:
    if not is_storable(text):
        raise ValidationError("NUL bytes and broken Unicode are not allowed.")


def storable_json(content: object) -> None:
    if isinstance(content, str):
        storable(content)
    elif isinstance(content, dict | list | tuple):
        for part in content.items() if isinstance(content, dict) else content:
            storable_json(part)


def _at_most(limit: int, text: str) -> None:
    if len(text) > limit:
        raise ValidationError(f"At most {limit:,} characters are allowed, not {len(text):,}.")


def name(text: str) -> None:
    """One line of text, kept as given."""
    storable(text)
    _at_most(MAX_NAME, text)
    if not text.strip():
        raise ValidationError("This may not be blank.")
    if _CONTROL.search(text):
        raise ValidationError("Control characters are not allowed.")
    if credentials.PATTERN.search(text):
        raise ValidationError("This holds a token or secret, which must not be stored.")


def is_name(text: str) -> bool:
    try:
        name(text)
    except ValidationError:
        return False
    return True


def path_segment(text: str) -> None:
    """A name that also stands in URLs."""
    if "/" in text or text in {".", ".."}:
        raise ValidationError("This may not contain '/' or be '.' or '..'.")


def reason(text: str) -> None:
    storable(text)
    _at_most(MAX_REASON, text)


def client_credential(text: str) -> None:
    _at_most(MAX_CLIENT_CREDENTIAL, text)
    if not re.fullmatch(r"[\x21-\x7e]([\x20-\x7e]*[\x21-\x7e])?", text):
        raise ValidationError("Only printable ASCII is allowed, with no space at either end.")


def token_value(text: str) -> None:
    _at_most(credentials.MAX_LENGTH, text)
    if not re.fullmatch(r"[\x21-\x7e]+", text):
        raise ValidationError("A token holds only printable ASCII, and no spaces.")


def redirect_uri(text: str) -> None:
    storable(text)
    _at_most(MAX_URL, text)
    try:
        parts = urlsplit(text)
    except ValueError:
        raise ValidationError("This is not a URL.") from None
    if not parts.scheme or "#" in text or re.search(r"[\x00-\x20\x7f]", text):
        raise ValidationError("Give an absolute URL without spaces or a #fragment.")
    if parts.scheme in {"javascript", "data", "vbscript"}:
        raise ValidationError(f"The scheme {parts.scheme}: is not allowed.")


def urls(given: object) -> None:
    """Callbacks, or the resources of RFC 8707."""
    if not isinstance(given, list) or not all(isinstance(url, str) for url in given):
        raise ValidationError("This must be a list of URLs.")
    if len(given) > MAX_URLS:
        raise ValidationError(f"At most {MAX_URLS} URLs are allowed.")
    for url in given:
        redirect_uri(url)


def allowed_networks(given: object) -> None:
    if not isinstance(given, list) or not all(isinstance(each, str) for each in given):
        raise ValidationError("This must be a list of addresses or networks.")
    if len(given) > MAX_NETWORKS:
        raise ValidationError(f"At most {MAX_NETWORKS} networks are allowed.")
    try:
        for each in given:
            storable(each)
            networks.check_exact(each)
    except InvalidInput as error:
        raise ValidationError(error.message) from None


def code_challenge(text: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_-]{43}", text):
        raise ValidationError("An S256 challenge is 43 characters of unpadded base64url.")


def scopes(names: object) -> None:
    if not isinstance(names, list) or not all(isinstance(scope, str) for scope in names):
        raise ValidationError("Scopes are a list of strings.")
    if not all(_SCOPE.fullmatch(scope) for scope in names):
        raise ValidationError(
            "A scope is 1 to 255 printable ASCII characters, without space, quote or backslash."
        )
    _at_most(MAX_SCOPE, " ".join(names))


def attributes(pairs: object) -> None:
    if not isinstance(pairs, dict) or not all(isinstance(value, str) for value in pairs.values()):
        raise ValidationError("Attributes map names to strings.")
    if len(pairs) > MAX_ATTRIBUTES:
        raise ValidationError(f"At most {MAX_ATTRIBUTES} attributes are allowed.")
    for key, value in pairs.items():
        name(key)
        storable(value)
        _at_most(MAX_ATTRIBUTE_VALUE, value)
        if credentials.PATTERN.search(value):
            raise ValidationError("An attribute holds a token or secret, which must not be stored.")
