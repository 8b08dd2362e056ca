"""Changing the attributes and the scope of a token that has been issued."""

from django.db import transaction

from tokens import validation
from tokens.actions import audit, records
from tokens.db import locks
from tokens.errors import Conflict
from tokens.models import Token
from tokens.queries.coverage import covering_token
from tokens.queries.entitlements import entitlement, narrow_scope
from tokens.roles import Actor, Permission


@transaction.atomic
def set_token_attributes(
    actor: Actor, token: Token, attributes: dict[str, str], *, scope: str | None = None
) -> None:
    """Add or overwrite custom attributes. A new `scope` must lie within the key's."""
    actor.require(Permission.ADMINISTER)
    token = records.lock_token(token)
    if scope is not None and scope != token.scope:
        locks.hold(locks.Lock.REFRESHES, shared=True)
        if revocation := covering_token(token).exclude(scope=None).first():
            message = f"{revocation.public_id} revokes this token by its scope, which has to stay."
            raise Conflict("revoked_by_scope", message, field="scope")
        scope = narrow_scope(scope, entitlement(token.key).scopes)
        Token.objects.filter(pk=token.pk).update(scope=scope)
        audit.record(actor, "updated", token, scope=scope)
    merged = (token.attributes or {}) | attributes
    if merged != (token.attributes or {}):
        validation.check("attributes", merged, validation.attributes)
        Token.objects.filter(pk=token.pk).update(attributes=merged)
        audit.record(actor, "updated", token, attributes=sorted(attributes))
