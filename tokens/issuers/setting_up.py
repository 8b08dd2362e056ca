"""Adding, changing and trying an issuer: its keys are fetched first, and then the action runs."""

from copy import copy
from typing import Any

from django.db import transaction
from django.utils import timezone

from tokens.actions.issuers import registry
from tokens.actions.journal import replaying
from tokens.db import locks
from tokens.issuers import key_sets
from tokens.issuers.reading import read_access_token
from tokens.lib import jwts, pasted
from tokens.lib.timestamps import to_iso
from tokens.models import Issuer
from tokens.roles import Actor, Permission


def add_issuer(actor: Actor, **fields: Any) -> Issuer:
    """If a restore has lost it, its clients that were revoked come back revoked."""
    issuer = _prepared(actor, registry.draft(**fields))
    with transaction.atomic():
        locks.hold(locks.Lock.JOURNAL)  # in the order in which a replay takes its locks
        registry.create_issuer(actor, issuer)
        replaying.replay_if_any_waits()
    return issuer


def change_issuer(actor: Actor, issuer: Issuer, /, **changes: Any) -> Issuer:
    """A blank `jwks_uri` is discovered again."""
    moved = None
    if changes.get("jwks_uri", issuer.jwks_uri) != issuer.jwks_uri:
        moved = _prepared(actor, with_changes(issuer, jwks_uri=changes["jwks_uri"]))
        changes["jwks_uri"] = moved.jwks_uri
    return registry.update_issuer(actor, issuer, fetched=moved, **changes)


def with_changes(issuer: Issuer, /, **changes: Any) -> Issuer:
    changed = copy(issuer)
    for name, value in changes.items():
        setattr(changed, name, value)
    return changed


def try_token(actor: Actor, issuer: Issuer, text: str) -> dict[str, Any]:
    """How it would be read, with the keys that the issuer has now. Nothing is stored."""
    issuer = _prepared(actor, copy(issuer))
    try:
        read = read_access_token(jwts.parse(pasted.bare(text)), issuer, timezone.now())
    except jwts.BadJwt as refusal:
        return {"valid": False, "code": refusal.code, "detail": refusal.message}
    return {
        "valid": True,
        "client": read.client,
        "client_id": issuer.client_id_for(read.client),
        "end_user": read.end_user,
        "session": read.session,
        "scope": read.scope,
        "signed_in_at": read.signed_in_at and to_iso(read.signed_in_at),
        "issued_at": to_iso(read.issued_at),
        "expires_at": to_iso(read.expires_at),
    }


def _prepared(actor: Actor, issuer: Issuer) -> Issuer:
    actor.require(Permission.ADMINISTER)
    registry.validate(issuer)
    key_sets.prepare(issuer)
    return issuer
