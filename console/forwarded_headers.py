"""Who is calling, as far as our own reverse proxies vouch for it."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from django.conf import settings

from tokens.lib import networks

_GIVEN_ID = re.compile(r"[0-9a-fA-F-]{8,64}")


class Origin(NamedTuple):
    address: str
    scheme: str
    request_id: str | None  # the proxy's own id for the request
    forwarded: str = ""  # `address` if a proxy gave it, or UNREADABLE if it gave something else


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
        address, forwarded = self._behind(peer, header("x-forwarded-for"))
        if header("x-forwarded-proto") in {"http", "https"}:
            scheme = header("x-forwarded-proto")
        given_id = header("x-request-id")
        request_id = given_id if _GIVEN_ID.fullmatch(given_id) else None
        return Origin(address, scheme, request_id, forwarded)

    def _behind(self, address: str, forwarded_for: str) -> tuple[str, str]:
        if not forwarded_for:
            return address, ""
        # From the right: each proxy appends, and whatever stands further left the caller made up.
        for hop in reversed(forwarded_for.split(",")):
            if (read := networks.normalized(hop)) is None:
                return address, networks.UNREADABLE
            if not self._is_trusted(address := read):
                break
        return address, address

    def _is_a_proxy(self, text: str) -> bool:
        address = networks.parse_address(text)
        return address is not None and any(address in network for network in self._proxies)
