"""Callers' addresses, and the networks that they lie in."""

import json
from collections.abc import Mapping
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Any

from tokens.errors import InvalidInput
from tokens.lib.credentials import redact

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network

FORWARDED = "rescind.forwarded"  # in a request's environ: the address that a trusted proxy gave
UNREADABLE = "unreadable"  # in place of an address that a proxy forwarded. No network holds it.
_IPV4_IN_IPV6 = ip_network("::ffff:0:0/96")


def parse_address(text: str) -> Address | None:
    """A server that listens on :: sees an IPv4 caller as ::ffff:a.b.c.d, which is undone here."""
    try:
        address = ip_address(text.strip())
    except ValueError:
        return None
    if isinstance(address, IPv6Address):
        return address.ipv4_mapped or IPv6Address(int(address))  # without a zone, such as %eth0
    return address


def normalized(text: str) -> str | None:
    """One spelling for each address. None if it is none."""
    return _normalized(text) if len(text) < 100 else None


@lru_cache(maxsize=4096)
def _normalized(text: str) -> str | None:
    address = parse_address(text)
    return None if address is None else str(address)


@lru_cache(maxsize=1024)
def parse_network(text: str, field: str | None = None) -> Network:
    """An address alone is a network of one."""
    try:
        network = ip_network(text.strip(), strict=False)
    except ValueError:
        raise malformed(text, "an address or a network, such as 192.0.2.0/24", field) from None
    if isinstance(network, IPv6Network) and network.subnet_of(_IPV4_IN_IPV6):  # type: ignore[arg-type]
        return IPv4Network((int(network.network_address) % 2**32, network.prefixlen - 96))
    return network


def check_exact(text: str) -> None:
    """192.0.2.7/2 is a slip for /32, and would let in a quarter of the internet."""
    network = parse_network(text)
    if parse_address(text.partition("/")[0]) != network.network_address:
        raise malformed(text, f"the start of its network, which is all of {network}", None)


def malformed(text: str, wanted: str, field: str | None) -> InvalidInput:
    return InvalidInput("invalid", f"{redact(text)[:60]!a} is not {wanted}.", field=field)


def holds(networks: list[str], address: str) -> bool:
    parsed = parse_address(address)
    return parsed is not None and any(parsed in parse_network(each) for each in networks)


@lru_cache(maxsize=4096)
def allows(networks_json: str, address: str) -> bool:
    """An app with no `allowed_networks` allows all."""
    networks = json.loads(networks_json)
    return not networks or holds(networks, address)


@lru_cache(maxsize=4096)
def packed(text: str) -> bytes | None:
    """Sixteen bytes, so that both databases find a network as a range."""
    address = parse_address(text)
    return None if address is None else _pack(address)


def packed_range(network: Network) -> tuple[bytes, bytes]:
    return _pack(network.network_address), _pack(network.broadcast_address)


def unpacked(stored: bytes | memoryview) -> str:
    address = IPv6Address(bytes(stored))
    return str(address.ipv4_mapped or address)


def caller(environ: Mapping[str, Any]) -> str:
    """If a proxy gave nonsense, its own address must not pass for the caller's."""
    address: str = environ.get(FORWARDED) or environ.get("REMOTE_ADDR", "")
    return address


def subscriber(text: str) -> str:
    """What a limit counts as one caller. Whoever has an IPv6 address has its whole /64."""
    address = parse_address(text)
    if isinstance(address, IPv6Address):
        return str(ip_network((address, 64), strict=False))
    return str(address)


def _pack(address: Address) -> bytes:
    return address.packed if address.version == 6 else bytes(10) + b"\xff\xff" + address.packed
