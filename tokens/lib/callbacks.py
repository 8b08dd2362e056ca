"""Matching an address with an app's callback URLs."""

import re
from collections.abc import Iterable
from urllib.parse import unquote, urlsplit

# By number only: the name localhost can be made to lead elsewhere (RFC 8252, section 8.3).
_LOOPBACK = re.compile(r"(http://(?:127(?:\.[0-9]{1,3}){3}|\[::1\]))(?::([0-9]{1,5}))?([/?].*|)")
_DEFAULT_PORTS = {"http": 80, "https": 443}


def is_among(uri: str, callbacks: Iterable[str]) -> bool:
    """Exactly, but for the port of a loopback address, which a native app picks as it starts."""
    return _without_loopback_port(uri) in map(_without_loopback_port, callbacks)


def is_allowed_by_apigee(uri: str, callback: str, *, by_prefix: bool) -> bool:
    """An app with no callback allows any. A prefix never reaches another host or a parent path."""
    if not callback or uri == callback:
        return True
    if not (by_prefix and uri.startswith(callback)):
        return False
    asked, registered = urlsplit(uri), urlsplit(callback)
    climbs = ".." in unquote(asked.path).replace("\\", "/").split("/")
    return asked.netloc == registered.netloc and not climbs


def origin_of(url: str) -> str | None:
    """As a browser writes it in an Origin header. None if no web page can have this address."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        return None
    if parts.scheme not in _DEFAULT_PORTS or not host:
        return None
    origin = f"{parts.scheme}://[{host}]" if ":" in host else f"{parts.scheme}://{host}"
    return origin if port in (None, _DEFAULT_PORTS[parts.scheme]) else f"{origin}:{port}"


def _without_loopback_port(uri: str) -> str:
    match = _LOOPBACK.fullmatch(uri)
    return match[1] + match[3] if match and int(match[2] or 80) in range(1, 65536) else uri
