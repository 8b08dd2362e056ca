"""Callers' addresses, and the networks that they lie in."""

from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

Address = IPv4Address | IPv6Address


def parse_address(text: str) -> Address | None:
    """A server that listens on :: sees an IPv4 caller as ::ffff:a.b.c.d, which is undone here."""
    try:
        address = ip_address(text.strip().partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def subscriber(text: str) -> str:
    """What a limit counts as one caller. Whoever has an IPv6 address has its whole /64."""
    address = parse_address(text)
    if isinstance(address, IPv6Address):
        return str(ip_network((address, 64), strict=False))
    return str(address)
