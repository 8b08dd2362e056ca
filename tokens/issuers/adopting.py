"""Meeting a JWT that the store does not hold."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from django.utils import timezone

from tokens.actions.issuers.first_sight import ForeignJwt, adopt_jwts
from tokens.db.statements import Work
from tokens.errors import NotFound
from tokens.issuers import key_sets
from tokens.issuers.reading import read_access_token
from tokens.lib import credentials, jwts, pasted
from tokens.models import Issuer, Token
from tokens.queries import tokens
from tokens.queries.issuers import issuers
from tokens.queries.verification import VERDICT, FullVerdict


class Sighting(NamedTuple):
    digest: bytes | None = None  # under which the store now holds it
    issuer: Issuer | None = None
    refusal: jwts.BadJwt | None = None

    @property
    def wants_keys(self) -> bool:
        return self.refusal is not None and self.refusal.code in ("unknown_key", "stale_keys")


class FirstSights(Work[str, Sighting]):
    """It checks signatures and adopts, but never fetches: the other values would have to wait."""

    def __init__(self, *, also_if_disabled: bool = False) -> None:
        self._also_if_disabled = also_if_disabled

    def run(self, items: Sequence[str]) -> list[Sighting]:
        trusted = {i.issuer: i for i in issuers() if i.enabled or self._also_if_disabled}
        read = {value: _read(value, trusted) for value in set(items)}
        good = {value: each for value, each in read.items() if isinstance(each, ForeignJwt)}
        adopted = zip(good.items(), adopt_jwts(list(good.values())) if good else [], strict=True)
        found = {value: Sighting(digest, each.issuer) for (value, each), digest in adopted}
        found |= {value: each for value, each in read.items() if isinstance(each, Sighting)}
        return [found[value] for value in items]


FOR_CHECKS = FirstSights()
# An operator's revocation has to hold when the issuer is enabled again.
FOR_OPERATORS = FirstSights(also_if_disabled=True)


def meet(values: Sequence[str], work: FirstSights = FOR_OPERATORS) -> list[Sighting]:
    """For a thread that may wait while keys are fetched."""
    sightings = work.run(values)
    wanting = {each.issuer for each in sightings if each.issuer and each.wants_keys}
    if not (claimed := list(filter(key_sets.claim_a_fetch, wanting))):
        return sightings
    for issuer in claimed:
        key_sets.refresh(issuer)
    return work.run(values)


def verdict_on(value: str) -> FullVerdict | None:
    return VERDICT.find(credentials.digest(value)) or verdict_at_first_sight(value)


def verdict_at_first_sight(value: str) -> FullVerdict | None:
    digest = meet([value], FOR_CHECKS)[0].digest if jwts.may_be_one(value) else None
    return VERDICT.find(digest) if digest else None


def get_token(text: str) -> Token:
    """By a value that an operator gives."""
    with suppress(NotFound):
        return tokens.get_by_value(text)
    if jwts.may_be_one(value := pasted.bare(text)):
        [sighting] = meet([value])
        if sighting.digest and (token := tokens.find_by_digest(sighting.digest)):
            return token
        if sighting.issuer and sighting.refusal:
            message = f"This JWT of {sighting.issuer} is refused. {sighting.refusal.message}"
            raise NotFound("unknown_token", message)
    raise tokens.unknown_token()


def find_token(text: str) -> Token | None:
    with suppress(NotFound):
        return get_token(text)
    return None


def _read(value: str, trusted: dict[str, Issuer]) -> ForeignJwt | Sighting:
    claimed, now = jwts.unverified_claims(value).get("iss"), timezone.now()
    issuer = trusted.get(claimed) if isinstance(claimed, str) else None
    if issuer is None:
        return Sighting()
    try:
        token = jwts.parse(value)
        if key_sets.is_stale(issuer, now):
            raise jwts.BadJwt("stale_keys", "The issuer's keys are being fetched. Try again.")
        return read_access_token(token, issuer, now)
    except jwts.BadJwt as refusal:
        return Sighting(None, issuer, refusal.with_traceback(None))
