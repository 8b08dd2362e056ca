"""Erasing an end user: their tokens are revoked for good, and their id is forgotten."""

import re
from datetime import UTC, datetime
from urllib.parse import quote, quote_plus

from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.journal import writing
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.actions.usage.forgetting import forget_addresses_of
from tokens.errors import NotFound
from tokens.models import AuditEvent, EndUser, Revocation, SubjectAlias, Token
from tokens.queries.selection import Selection
from tokens.roles import Actor, Permission

ERASED = "(erased)"
FOREVER = datetime(9000, 1, 1, tzinfo=UTC)
FREE_TEXT: dict[type[AuditEvent | Revocation], list[str]] = {
    AuditEvent: ["reason"],
    Revocation: ["reason", "undo_reason"],
}


@transaction.atomic
def erase_end_user(actor: Actor, end_user: EndUser, reason: str = "") -> Revocation:
    """Their row stays, without its text, so every revocation covers just what it covered."""
    actor.require(Permission.ADMINISTER)
    end_user = records.lock(end_user)
    if (name := end_user.external_id) is None:
        raise NotFound("unknown_end_user", "This end user is already erased.")
    with writing.left_out():  # the erasure's own entry stands for it, and holds no id of theirs
        made = revoke_in_bulk(actor, Selection(end_user=name, cascade=True), reason=reason)
    # No end, so that it also covers a token that is being issued to this row right now.
    Revocation.objects.filter(pk=made.pk).update(before=FOREVER, permanent=True)
    EndUser.objects.filter(pk=end_user.pk).update(external_id=None)
    end_user.external_id = None
    audit.record(actor, "erased", end_user, reason=reason)
    Token.objects.filter(end_user=end_user, attributes__isnull=False).update(attributes=None)
    SubjectAlias.objects.filter(end_user=end_user).delete()
    forget_addresses_of(end_user)
    # A reason may also hold a pasted link to their tokens.
    for spelling in {name, quote(name, safe=""), quote_plus(name)}:
        _erase_mentions(spelling)
    return Revocation.objects.get(pk=made.pk)


def _erase_mentions(name: str) -> None:
    """Whole mentions only: `ann` is not in `joann`, `ann.lee` or `ann@example.com`."""
    # ASCII, because some scripts put no space between words.
    mention = re.compile(rf"(?<![\w@])(?<!\w[.-]){re.escape(name)}(?![\w@]|[.-]\w)", re.ASCII)
    for model, columns in FREE_TEXT.items():
        for column in columns:
            mentioning = model.objects.filter(**{f"{column}__contains": name})
            for pk, text in mentioning.values_list("pk", column):
                model.objects.filter(pk=pk).update(**{column: mention.sub(ERASED, text)})
