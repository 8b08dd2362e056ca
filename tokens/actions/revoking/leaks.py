from collections.abc import Iterable
from dataclasses import dataclass

from django.db import transaction

from tokens.actions import audit
from tokens.actions.access.api_keys import revoke_api_key
from tokens.actions.directory.keys import set_key_status
from tokens.actions.revoking.one_token import revoke_tokens
from tokens.lib import credentials
from tokens.models import ApiKey, Key, Status, Token
from tokens.roles import Actor, Permission


@dataclass(frozen=True)
class Leak:
    """The subject of the audit event that ties the revocations of one leak together."""

    public_id: str
    counts: dict[str, int]

    def __str__(self) -> str:
        count = sum(self.counts.values())
        return f"{count:,} leaked credential{'' if count == 1 else 's'}"


@transaction.atomic
def contain_leak(actor: Actor, records: Iterable[Token | Key | ApiKey], reason: str = "") -> Leak:
    """Revoke each token with its grant, and the key of each secret: all of them, or none.

    Rescind's own API keys are left unless the actor is an admin.
    """
    actor.require(Permission.REVOKE)
    found = sorted(set(records), key=lambda record: record.pk)
    tokens = [record for record in found if isinstance(record, Token)]
    keys = [record for record in found if isinstance(record, Key)]
    api_keys = [r for r in found if isinstance(r, ApiKey) and actor.may(Permission.ADMINISTER)]
    counts = {"tokens": len(tokens), "keys": len(keys), "api_keys": len(api_keys)}
    leak, reason = Leak(f"leak_{credentials.random_text(16)}", counts), reason or "Leaked"
    for key in keys:
        set_key_status(actor, key, Status.REVOKED, reason)
    revoke_tokens(actor, tokens, reason=reason)
    for api_key in api_keys:
        revoke_api_key(actor, api_key, reason)
    if any(counts.values()):
        ids = [record.public_id for group in (tokens, keys, api_keys) for record in group]
        audit.record(actor, "contained", leak, reason=reason, revoked=ids)
    return leak
