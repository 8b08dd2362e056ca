from collections.abc import Collection

from tokens import validation
from tokens.db import bulk_inserts
from tokens.errors import Conflict
from tokens.models import EndUser, Rejection


def ensure_end_user(external_id: str) -> EndUser:
    validation.check("end_user", external_id, validation.name)
    return EndUser.objects.get_or_create(external_id=external_id)[0]


def unblocked_end_user(external_id: str) -> EndUser:
    """For issuing."""
    end_user = ensure_end_user(external_id)
    if end_user.blocked_at:
        raise Conflict(
            Rejection.END_USER_BLOCKED.value, "No token can be issued. The end user is blocked."
        )
    return end_user


def ensure_end_users(external_ids: Collection[str]) -> dict[str | None, int]:
    """The row id of each. The caller has validated them."""
    rows = EndUser.objects.values_list("external_id", "pk")
    found = dict(rows.filter(bulk_inserts.external_id_in(external_ids)))
    if missing := sorted(set(external_ids) - found.keys()):
        bulk_inserts.insert_end_users(missing)
        found.update(rows.filter(bulk_inserts.external_id_in(missing)))
    return found
