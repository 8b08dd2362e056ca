from typing import Any

from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.deleting.deletion import discard_tokens_of
from tokens.actions.revoking.bulk import reattach_revocations
from tokens.models import Developer, Key
from tokens.roles import Actor, Permission

EDITABLE = {"email", "first_name", "last_name", "user_name", "attributes"}
_DUPLICATE: dict[str, Any] = {
    "duplicate": "A developer with this email or id already exists.",
    "field": "email",
}


@transaction.atomic
def create_developer(actor: Actor, *, email: str, **fields: Any) -> Developer:
    actor.require(Permission.ADMINISTER)
    developer = Developer(email=email, **fields)
    records.save(developer, **_DUPLICATE)
    reattach_revocations("developer", developer)
    audit.record(actor, "created", developer)
    return developer


@transaction.atomic
def update_developer(actor: Actor, developer: Developer, **changes: Any) -> Developer:
    actor.require(Permission.ADMINISTER)
    return records.update(actor, developer, changes, editable=EDITABLE, **_DUPLICATE)


@transaction.atomic
def set_developer_status(
    actor: Actor, developer: Developer, status: str, reason: str = ""
) -> Developer:
    actor.require(Permission.REVOKE)
    verb = "approved" if status == Developer.Status.ACTIVE else "revoked"
    return records.update(
        actor, developer, {"status": status}, editable={"status"}, verb=verb, reason=reason
    )


@transaction.atomic
def delete_developer(actor: Actor, developer: Developer, reason: str = "") -> None:
    """Their apps, keys and tokens go with them."""
    actor.require(Permission.ADMINISTER)
    developer = records.lock(developer)
    apps = len(developer.apps.select_for_update().values("pk"))
    audit.record(actor, "deleted", developer, reason=reason, apps=apps)
    discard_tokens_of(Key.objects.filter(app__developer=developer))
    developer.delete()
