"""Trading a refresh token or a code, each good once, for new tokens."""

import hmac
import re
from collections.abc import Callable
from datetime import datetime

from authlib.oauth2.rfc7636 import create_s256_code_challenge
from django.conf import settings
from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.directory.end_users import unblocked_end_user
from tokens.actions.issuing.new_tokens import Issued, Minted, Terms, mint_pair
from tokens.actions.revoking.one_token import revoke_grant
from tokens.db import clock, locks
from tokens.errors import InvalidInput, NotFound
from tokens.lib import credentials
from tokens.models import Grant, Key, Kind, Rejection, Token, TokenFormat
from tokens.queries.entitlements import narrow_scope
from tokens.queries.verification import VERDICT
from tokens.roles import Actor, Permission


class InvalidGrant(InvalidInput):
    def __init__(self, message: str, cause: str = "unknown") -> None:
        super().__init__("invalid_grant", message)
        self.cause = cause


def refresh_token(
    actor: Actor, key: Key, value: str, *, scope: str | None = None, terms: Terms | None = None
) -> Issued:
    """Without `terms`, the new refresh token lives as long as the old one was given."""

    def mint(old: Token, now: datetime) -> Issued:
        access_scope = narrow_scope(scope, old.scope.split())
        old.refresh_count += 1
        if terms and terms.reuse_refresh_token:
            access = mint_pair(old, now, terms, refresh=False, access_scope=access_scope).access
            old.partner_id, old.attributes = access.token.pk, access.token.attributes
            old.save(update_fields=["partner", "attributes", "refresh_count"])
            return Issued(access, Minted(old, value))
        _replace(old, now)
        lifetime = old.expires_at - old.issued_at if old.expires_at else None
        was_jwt = Token.objects.filter(pk=old.partner_id or 0, is_jwt=True).exists()
        kept_format = TokenFormat.JWT if was_jwt else None
        chosen = terms or Terms(refresh_lifetime=lifetime, token_format=kept_format)
        return mint_pair(old, now, chosen, refresh=True, access_scope=access_scope)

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
) -> Issued:
    """`end_user` labels a grant that has none. A policy may check PKCE itself, so is not strict."""

    def mint(code: Token, now: datetime) -> Issued:
        grant = Grant.objects.get(pk=code.grant_id or 0)
        if grant.redirect_uri and redirect_uri != grant.redirect_uri:
            message = "The redirect_uri is not the one that the code was issued for."
            raise InvalidGrant(message, "redirect_uri")
        if strict_pkce or grant.code_challenge:
            _check_verifier(grant.code_challenge, code_verifier)
        _replace(code, now)
        if end_user and code.end_user_id is None:
            code.end_user, code.end_user_claimed = unblocked_end_user(end_user), True
        return mint_pair(code, now, terms or Terms(), refresh=True)

    return _spend(actor, key, Kind.CODE, value, mint)


def _spend(
    actor: Actor, key: Key, kind: Kind, value: str, mint: Callable[[Token, datetime], Issued]
) -> Issued:
    actor.require(Permission.ISSUE)
    noun = "code" if kind == Kind.CODE else "refresh token"
    unknown = InvalidGrant(f"This client has no such {noun}.")
    digest = credentials.digest(value)
    found = Token.objects.filter(digest=digest, kind=kind, key=key).first()
    if found is None:
        raise unknown
    with transaction.atomic():
        try:
            token = records.lock_token(found)
        except NotFound:
            raise unknown from None
        locks.hold(locks.Lock.REFRESHES, shared=True)
        now = clock.tick()
        verdict = VERDICT.find(digest)
        if verdict is None:
            raise unknown
        if verdict.rejection is None:
            return mint(token, now)
        if token.replaced_at and now - token.replaced_at > settings.RESCIND_REUSE_GRACE:
            revoke_grant(token, now)
            reason = f"A spent {noun} was used again, so it may be stolen. Its grant is revoked."
            audit.record(actor, "replayed", token, reason=reason, at=now)
    # Raised outside the transaction, which has to commit the revocation of a replayed grant.
    rejection = Rejection(verdict.rejection)
    raise InvalidGrant(f"The {noun} is refused. {rejection.label}", rejection.value)


def _replace(token: Token, now: datetime) -> None:
    Token.objects.filter(pk=token.pk).update(replaced_at=now)


def _check_verifier(challenge: str, verifier: str | None) -> None:
    """RFC 7636, S256 only. A verifier without a challenge is a downgrade (RFC 9700, 4.8)."""
    if not challenge and not verifier:
        return
    if not verifier:
        raise InvalidGrant("This code needs a code_verifier.", "code_verifier")
    well_formed = re.fullmatch(r"[A-Za-z0-9._~-]{43,128}", verifier)
    if not (well_formed and hmac.compare_digest(create_s256_code_challenge(verifier), challenge)):
        raise InvalidGrant("The code_verifier does not match the challenge.", "code_verifier")
