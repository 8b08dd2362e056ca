"""Who is calling, as far as our own reverse proxies vouch for it."""

import ipaddress
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from django.conf import settings

_GIVEN_ID = re.compile(r"[0-9a-fA-F-]{8,64}")


class Origin(NamedTuple):
    address: str
    scheme: str
    request_id: str | None  # the proxy's own id for the request


class Origins:
    """It reads the settings once, because every check passes through here."""

    def __init__(self) -> None:
        self.is_https_only: bool = settings.SECURE_SSL_REDIRECT
        self._proxies = settings.RESCIND_TRUSTED_PROXIES
        self._is_trusted = lru_cache(maxsize=1024)(self._is_a_proxy)

    def of(self, peer: str, scheme: str, header: Callable[[str], str]) -> Origin:
        """`peer` and `scheme` are the connection's. `header` takes a name in lower case."""
        if self.is_https_only:
            scheme = "https"  # TLS ends at the proxy in front
        if not (self._proxies and self._is_trusted(peer)):
            return Origin(peer, scheme, None)
        address = peer
        # From the right: each proxy appends, and whatever stands further left the caller made up.
        for hop in reversed(header("x-forwarded-for").split(",")):
            try:
                address = str(ipaddress.ip_address(hop.strip()))
            except ValueError:
                break
            if not self._is_trusted(address):
                break
        if header("x-forwarded-proto") in {"http", "https"}:
            scheme = header("x-forwarded-proto")
        given_id = header("x-request-id")
        return Origin(address, scheme, given_id if _GIVEN_ID.fullmatch(given_id) else None)

    def _is_a_proxy(self, text: str) -> bool:
        try:
            address = ipaddress.ip_address(text)
        except ValueError:
            return False
        address = getattr(address, "ipv4_mapped", None) or address  # as a server on :: sees IPv4
        return any(address in network for network in self._proxies)
