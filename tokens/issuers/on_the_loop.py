"""First sights for the server's event loop, in a line of their own so that no check waits."""

import asyncio
from asyncio import to_thread

from django.db import connection

from tokens.db.batches import Batches
from tokens.issuers import key_sets
from tokens.issuers.adopting import FOR_CHECKS
from tokens.models import Issuer


class Adopter:
    def __init__(self) -> None:
        self._first_sights = Batches(FOR_CHECKS)
        self._fetches: dict[int, asyncio.Task[None]] = {}

    async def adopt(self, value: str) -> bytes | None:
        """The digest under which the store now holds it. None if it is refused."""
        sighting = await self._first_sights.submit(value)
        if not (sighting.issuer and sighting.wants_keys):
            return sighting.digest
        issuer = sighting.issuer
        fetch = self._fetches.get(issuer.pk)
        if (fetch is None or fetch.done()) and key_sets.claim_a_fetch(issuer):
            fetch = self._fetches[issuer.pk] = asyncio.create_task(to_thread(_fetch, issuer))
        if fetch and not fetch.done():
            await asyncio.wait([fetch])
        # Once more in any case, since a fetch may have ended while the first try ran.
        return (await self._first_sights.submit(value)).digest


def _fetch(issuer: Issuer) -> None:
    try:
        key_sets.refresh(issuer)
    finally:
        connection.close()
