"""Keeping an end user out: while they are blocked, they have no active token and get none.

`queries.token_status` refuses their tokens, and `directory.end_users` refuses them new ones.
"""

from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.directory.end_users import ensure_end_user
from tokens.db import clock
from tokens.models import EndUser
from tokens.queries.upgrades import require_finished_upgrade
from tokens.roles import Actor, Permission


@transaction.atomic
def block_end_user(actor: Actor, external_id: str, reason: str = "") -> EndUser:
    """Also one who has no token yet. Blocking twice changes nothing."""
    actor.require(Permission.REVOKE)
    require_finished_upgrade("block an end user")
    return _set_block(actor, ensure_end_user(external_id), reason, blocked=True)


@transaction.atomic
def unblock_end_user(actor: Actor, end_user: EndUser, reason: str = "") -> EndUser:
    """Their tokens work again, but for those that are revoked."""
    actor.require(Permission.REVOKE)
    return _set_block(actor, end_user, reason, blocked=False)


def _set_block(actor: Actor, end_user: EndUser, reason: str, *, blocked: bool) -> EndUser:
    reason = audit.clean_reason(reason)
    end_user = records.lock(end_user)
    EndUser.objects.filter(pk=end_user.pk).update(blocked_by_issuer=None)
    takes_over = blocked and end_user.blocked_by_issuer  # so that no signal lifts it
    if takes_over or blocked != (end_user.blocked_at is not None):
        now = clock.tick()
        end_user.blocked_at = now if blocked else None
        end_user.save(update_fields=["blocked_at"])
        audit.record(actor, "blocked" if blocked else "unblocked", end_user, reason=reason, at=now)
    return end_user
