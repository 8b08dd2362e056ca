"""Deleting tokens for good, leaving only their digests."""

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Now

from tokens.actions import audit, records
from tokens.actions.usage.forgetting import forget_tokens
from tokens.db import locks
from tokens.models import Grant, Key, Removal, RemovedIssue, SessionGrant, Token, Tombstone
from tokens.queries.coverage import unexpired_at
from tokens.queries.tokens import partner_of
from tokens.roles import Actor, Permission

REMOVED_AT_ONCE = 1000


@transaction.atomic
def delete_token(actor: Actor, token: Token, reason: str = "") -> list[Token]:
    """Delete a token with its partner, or a code. Returns what was deleted."""
    actor.require(Permission.ADMINISTER)
    token = records.lock_token(token)
    deleted = [token, *filter(None, [partner_of(token)])]
    also = [other.public_id for other in deleted[1:]]
    audit.record(actor, "deleted", token, reason=reason, app=token.app.public_id, also=also)
    replace_with_tombstones([each.pk for each in deleted])
    return deleted


def discard_tokens_of(keys: QuerySet[Key]) -> None:
    """For keys about to be deleted. Without its key a token is refused, so rows can go later."""
    key_ids = list(keys.select_for_update(of=["self"]).values_list("pk", flat=True))
    tokens = Token.objects.filter(key__in=keys)
    first = list(tokens.values_list("pk", flat=True)[: REMOVED_AT_ONCE + 1])
    if len(first) <= REMOVED_AT_ONCE:
        replace_with_tombstones(first)
    # A worker picks these up in a few seconds, and also finds a token that was being issued.
    Removal.objects.bulk_create(Removal(key_id=pk) for pk in key_ids)


def advance_removal(key_id: int) -> bool:
    """Remove one batch of a deleted key's tokens. True while more remain."""

    def batch() -> bool:
        removal = Removal.objects.filter(pk=key_id)
        if not removal.update(updated_at=Now()):
            return False
        tokens = Token.objects.filter(key=key_id).values_list("pk", flat=True)
        found = list(tokens[: min(settings.RESCIND_SWEEP_BATCH_SIZE, 10_000)])
        replace_with_tombstones(found)
        if not found:
            removal.delete()
        return bool(found)

    return locks.run_batch(batch) is not False


def replace_with_tombstones(token_ids: list[int]) -> None:
    """Swap tokens for tombstones, and drop the grants that this empties."""
    tokens = Token.objects.filter(pk__in=token_ids)
    issues = set(tokens.exclude(grant=None).values_list("grant_id", "issued_at"))
    grant_ids = {grant_id for grant_id, _ in issues}
    unexpired = tokens.filter(unexpired_at(Now())).values_list(
        "digest", "expires_at", "pk", "is_jwt"
    )
    stones = (
        Tombstone(digest, end, pk if is_jwt else None) for digest, end, pk, is_jwt in unexpired
    )
    Tombstone.objects.bulk_create(stones, ignore_conflicts=True)
    tokens.delete()
    forget_tokens(token_ids)
    in_use = Exists(Token.objects.filter(grant=OuterRef("pk")))
    of_an_issuer = Exists(SessionGrant.objects.filter(grant=OuterRef("pk")))  # more may come
    Grant.objects.filter(~in_use, ~of_an_issuer, pk__in=grant_ids).delete()
    left = set(Token.objects.filter(grant__in=grant_ids).values_list("grant_id", "issued_at"))
    living = {grant_id for grant_id, _ in left}
    RemovedIssue.objects.bulk_create(
        RemovedIssue(grant_id=grant_id, issued_at=issued_at)
        for grant_id, issued_at in issues - left
        if grant_id in living
    )
