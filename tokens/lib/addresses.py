"""Where Rescind may send requests: to public addresses only, unless a setting says otherwise."""

import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings

from tokens.errors import InvalidInput

_CARRIES_IPV4 = [ip_network("64:ff9b::/96"), ip_network("::/96"), ip_network("::ffff:0:0:0/96")]


class Target(NamedTuple):
    is_tls: bool
    host: str
    port: int
    path: str
    addresses: list[str]  # connect to these, and never ask DNS again


def resolve(url: str, allowed_by: str) -> Target:
    """`allowed_by` names the setting that allows private addresses and http."""
    allows_private = getattr(settings, allowed_by)
    try:
        parts = urlsplit(url)
        port = parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError:
        raise _refuse("This is not a URL.") from None
    if parts.scheme not in {"https", "http"} or not parts.hostname or not url.isascii():
        raise _refuse("Give an https URL, in ASCII.")
    if parts.username is not None:
        raise _refuse("Give credentials as the authorization, not in the URL.")
    try:
        answers = socket.getaddrinfo(parts.hostname, port, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        raise _refuse("Its host name does not resolve.") from None
    found = list(dict.fromkeys(str(answer[4][0]) for answer in answers))
    if not allows_private and not all(is_public(ip_address(each)) for each in found):
        raise _refuse(f"It leads to a private or loopback address. See {allowed_by}.")
    if parts.scheme == "http" and not allows_private:
        raise _refuse("Give an https URL.")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(parts.scheme == "https", parts.hostname, port, path, found)


def is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        if any(address in network for network in _CARRIES_IPV4):
            return is_public(IPv4Address(int(address) % 2**32))
        if inner := address.ipv4_mapped or address.sixtofour:
            return is_public(inner)
        if address.is_site_local or address.is_reserved:
            return False
    return address.is_global and not address.is_multicast


def _refuse(message: str) -> InvalidInput:
    return InvalidInput("invalid_address", message, field="url")
