"""Trading a refresh token or a code, each good once, for new tokens."""

import hmac
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from authlib.oauth2.rfc7636 import create_s256_code_challenge
from django.conf import settings
from django.db import transaction

from tokens.actions import records
from tokens.actions.directory.end_users import unblocked_end_user
from tokens.actions.issuing.minting import mint_pair, shortest
from tokens.actions.issuing.terms import Issued, Minted, Terms
from tokens.actions.revoking.one_token import end_replayed_grant, end_unreceived_pair
from tokens.actions.usage import counting
from tokens.db import clock, locks
from tokens.errors import InvalidInput, NotFound, Refusal
from tokens.lib import credentials
from tokens.models import Grant, Key, Kind, Rejection, Token, TokenFormat
from tokens.queries import entitlements
from tokens.queries.retries import unreceived_successor
from tokens.queries.verification import VERDICT
from tokens.roles import Actor, EntryPoint, Permission

SHORTEST_IMPORTED_LIFETIME = timedelta(minutes=1)


class InvalidGrant(InvalidInput):
    def __init__(self, message: str, cause: str = "unknown") -> None:
        super().__init__("invalid_grant", message)
        self.cause = cause


def refresh_token(
    actor: Actor,
    key: Key,
    value: str,
    *,
    scope: str | None = None,
    terms: Terms | None = None,
    resources: Sequence[str] = (),
) -> Issued:
    """Without `terms`, the new tokens have the format and the lifetimes of the old ones."""

    def mint(old: Token, grant: Grant, now: datetime) -> Issued:
        narrower = _narrow(actor, key, old, scope, resources)
        old.refresh_count += 1
        chosen = terms or _same_terms(old, key, value)
        reuses = chosen.reuse_refresh_token
        issued = mint_pair(old, now, chosen, refresh=not reuses, end=grant.expires_at, **narrower)
        if not reuses:
            _replace(old, now)
            return issued
        old.partner_id, old.attributes = issued.access.token.pk, issued.access.token.attributes
        old.save(update_fields=["partner", "attributes", "refresh_count"])
        return Issued(issued.access, Minted(old, value))

    return _spend(actor, key, Kind.REFRESH, value, mint)


def redeem_code(
    actor: Actor,
    key: Key,
    value: str,
    *,
    redirect_uri: str | None,
    code_verifier: str | None = None,
    terms: Terms | None = None,
    end_user: str | None = None,
    strict_pkce: bool = True,
    resources: Sequence[str] = (),
) -> Issued:
    """`end_user` labels a grant that has none. A policy may check PKCE itself, so is not strict."""

    def prove(grant: Grant) -> None:
        if grant.redirect_uri and redirect_uri != grant.redirect_uri:
            message = "The redirect_uri is not the one that the code was issued for."
            raise InvalidGrant(message, "redirect_uri")
        if strict_pkce or grant.code_challenge:
            _check_verifier(grant.code_challenge, code_verifier)

    def mint(code: Token, grant: Grant, now: datetime) -> Issued:
        prove(grant)
        narrower = _narrow(actor, key, code, None, resources)
        _replace(code, now)
        if end_user and code.end_user_id is None:
            code.end_user, code.end_user_claimed = unblocked_end_user(end_user), True
        chosen = terms or Terms()
        return mint_pair(code, now, chosen, refresh=True, end=grant.expires_at, **narrower)

    return _spend(actor, key, Kind.CODE, value, mint, prove)


def _spend(
    actor: Actor,
    key: Key,
    kind: Kind,
    value: str,
    mint: Callable[[Token, Grant, datetime], Issued],
    prove: Callable[[Grant], None] = lambda grant: None,
) -> Issued:
    """`prove` raises InvalidGrant for a caller who has only seen the value."""
    actor.require(Permission.ISSUE)
    noun = "code" if kind == Kind.CODE else "refresh token"
    unknown = InvalidGrant(f"This client has no such {noun}.")
    digest = credentials.digest(value)
    found = Token.objects.filter(digest=digest, kind=kind).first()
    if found is None:
        raise unknown
    with _counted(found, actor):
        if found.key_id != key.pk:
            raise unknown
        with transaction.atomic():
            try:
                token = records.lock_token(found)
            except NotFound:
                raise unknown from None
            token.key, token.app, grant = key, key.app, token.grant or Grant()
            locks.hold(locks.Lock.REFRESHES, shared=True)
            now = clock.tick()
            verdict = VERDICT.find(digest)
            if verdict is None:
                raise unknown
            may_retry = verdict.rejection and actor.door != EntryPoint.POLICY
            if successor := may_retry and unreceived_successor(token, now):
                end_unreceived_pair(actor, successor, now)
            if successor or verdict.rejection is None:
                return mint(token, grant, now)
            if token.replaced_at and now - token.replaced_at > settings.RESCIND_REUSE_GRACE:
                with suppress(InvalidGrant):
                    prove(grant)
                    end_replayed_grant(actor, token, now)
        # Raised outside the transaction, which has to commit the revocation of a replayed grant.
        rejection = Rejection(verdict.rejection)
        raise InvalidGrant(f"The {noun} is refused. {rejection.label}", rejection.value)


@contextmanager
def _counted(token: Token, actor: Actor) -> Iterator[None]:
    """Whatever it is refused for, the caller holds it."""
    try:
        yield
    except Refusal:
        counting.note_spending(token.pk, actor.address, accepted=False)
        raise
    counting.note_spending(token.pk, actor.address, accepted=True)


def _narrow(
    actor: Actor, key: Key, parent: Token, scope: str | None, resources: Sequence[str]
) -> dict[str, object]:
    """The new access token's scope and resources. The first that a grant names stay its own."""
    if actor.door == EntryPoint.POLICY:  # Apigee goes by the grant alone
        return {"scope": entitlements.narrow_scope(scope, parent.scope.split())}
    allowed = entitlements.entitlement(key)
    scopes = entitlements.scopes_still_allowed(parent, key, allowed)
    offered = entitlements.resources_still_allowed(parent, allowed)
    wanted = resources or (offered if parent.resources else ())
    audience = entitlements.narrow_resources(wanted, offered)
    parent.resources = parent.resources or audience
    return {"scope": entitlements.narrow_scope(scope, scopes), "resources": audience}


def _same_terms(old: Token, key: Key, value: str) -> Terms:
    partner = Token.objects.filter(pk=old.partner_id or 0).first()
    lifetime = partner.lifetime if partner else settings.RESCIND_ACCESS_LIFETIME
    token_format = TokenFormat.JWT if partner and partner.is_jwt else key.app.token_format
    if lifetime is None and token_format == TokenFormat.JWT:
        lifetime = settings.RESCIND_ACCESS_LIFETIME
    if not value.startswith(credentials.Prefix.REFRESH_TOKEN):
        # An export may give what was left of a lifetime, which says nothing of the next one.
        is_plausible = lifetime and lifetime >= SHORTEST_IMPORTED_LIFETIME
        lifetime = shortest(lifetime if is_plausible else None, settings.RESCIND_ACCESS_LIFETIME)
    return Terms(access_lifetime=lifetime, refresh_lifetime=old.lifetime, token_format=token_format)


def _replace(token: Token, now: datetime) -> None:
    """A retry leaves the time of the first replacement, so its window never moves."""
    Token.objects.filter(pk=token.pk, replaced_at=None).update(replaced_at=now)


def _check_verifier(challenge: str, verifier: str | None) -> None:
    """RFC 7636, S256 only. A verifier without a challenge is a downgrade (RFC 9700, 4.8)."""
    if not challenge and not verifier:
        return
    if not verifier:
        raise InvalidGrant("This code needs a code_verifier.", "code_verifier")
    well_formed = re.fullmatch(r"[A-Za-z0-9._~-]{43,128}", verifier)
    if not (well_formed and hmac.compare_digest(create_s256_code_challenge(verifier), challenge)):
        raise InvalidGrant("The code_verifier does not match the challenge.", "code_verifier")
