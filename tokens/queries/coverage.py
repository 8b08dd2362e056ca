"""Which revocations cover which tokens. Checks, lists, previews and sweeps all build on this."""

from copy import copy
from datetime import datetime
from functools import cache
from typing import Any

from django.db.models import (
    Case,
    Exists,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
    When,
)
from django.db.models.functions import Coalesce, Now
from django.db.models.lookups import Exact, GreaterThan, IsNull

from tokens.lib.sql import IsInAny
from tokens.models import Kind, Revocation, Token
from tokens.models.selector_types.base import UNINDEXED, Side, constants_of, in_a_subquery
from tokens.models.selectors import SELECTORS

MAX_INLINED = 4
MAX_LISTED = 1000


def _covers(rule: Side, token: Side) -> Q:
    """Whether a bulk revocation covers a token, expired or not."""
    selected = (
        _unless(rule(selector.column), None, selector.matches(rule, token))
        for selector in SELECTORS.values()
    )
    return Q(*selected, _meets_its_terms(rule, token))


def _meets_its_terms(rule: Side, token: Side) -> Q:
    """All but the selectors."""
    is_access = Q(Exact(token("kind"), Kind.ACCESS))
    takes_any_kind = Q(Exact(rule("cascade"), True)) | Q(IsNull(rule("token_count"), False))
    not_a_redeemed_code = ~Q(Exact(token("kind"), Kind.CODE)) | Q(
        IsNull(token("replaced_at"), True)
    )
    not_approved_since = _unless(
        token("approved_at"), None, GreaterThan(rule("created_at"), token("approved_at"))
    )
    return Q(
        # A token is never older than its grant, so this holds in both modes.
        GreaterThan(rule("before"), token("granted_at")),
        _unless(rule("by_grant_time"), True, GreaterThan(rule("before"), token("issued_at"))),
        is_access | (takes_any_kind & not_a_redeemed_code),
        _unless(rule("covers_jwt"), True, Exact(token("is_jwt"), False)),
        _unless(rule("permanent"), True, not_approved_since),
    )


def _unless(field: Any, value: bool | None, test: Any) -> Q:
    """`test`, unless the field has this value. A constant is decided here: less SQL to build."""
    if not test:
        return Q()  # it means true, but an OR would leave it out
    if isinstance(field, Value):
        return Q() if field.value is value else Q(test)
    return Q(IsNull(field, True) if value is None else Exact(field, value)) | Q(test)


@cache
def covering() -> QuerySet[Revocation]:
    """The standing revocations that cover the outer query's token."""
    return _standing_over(OuterRef)


def covering_token(token: Token) -> QuerySet[Revocation]:
    return _standing_over(constants_of(token))


def _standing_over(token: Side) -> QuerySet[Revocation]:
    # Said plainly, this would tempt the planner to read a partial index of all that stand.
    stands = IsNull(Coalesce("undone_at", "undone_at"), True)
    return Revocation.objects.filter(_found_by_index(token), stands, _covers(F, token))


def _found_by_index(token: Side) -> IsInAny:
    """The few revocations that may cover the token, among however many."""
    token = in_a_subquery(token)
    keys = [key for selector in SELECTORS.values() for key in selector.index_keys_of(token)]
    late_enough = Revocation.objects.filter(before__gt=token("granted_at"))
    found = [
        late_enough.filter(anchor__in=[Value(UNINDEXED), *keys], undone_at=None).values("pk"),
        *(selector.find(late_enough, token) for selector in SELECTORS.values()),
    ]
    return IsInAny(F("pk"), *(Subquery(each) for each in found if each is not None))


def undone_over(token: Token) -> QuerySet[Revocation]:
    """The revocations that covered the token until they were undone."""
    unapproved = copy(token)
    unapproved.approved_at = None
    undone = Revocation.objects.filter(undone_at__gt=token.issued_at)
    return undone.filter(_covers(F, constants_of(unapproved)))


def first_covering() -> Subquery:
    # Sorting by an expression stops the planner from walking the primary key in search of one.
    return Subquery(covering().order_by(F("pk") + 0).values("pk")[:1])


def covered_by(revocation: Revocation, token: Side = F) -> Q:
    """Tokens that one revocation covers, whether it stands, is undone or is only a draft."""
    selected = (selector.tokens_matching(revocation) for selector in revocation.selectors)
    return Q(*selected, _meets_its_terms(constants_of(revocation), token))


def standing_revocations() -> QuerySet[Revocation]:
    return Revocation.objects.filter(undone_at=None)


def overlapping(revocation: Revocation) -> QuerySet[Revocation]:
    """The standing revocations that could cover one of the same tokens."""
    columns = [each.column for each in revocation.selectors if each.is_exclusive]
    alike = {name: Q((name, getattr(revocation, name))) for name in columns}
    if revocation.end_user_id:  # the same, said so that an index finds them among millions
        alike["end_user_id"] = Q(anchor=revocation.anchor)
    return standing_revocations().filter(*(Q((name, None)) | same for name, same in alike.items()))


def covered_by_any(rules: QuerySet[Revocation]) -> Q:
    """What `Exists(covering())` says of these revocations, for statements over many tokens.

    A subquery for each token costs ten times the scan itself. So a few revocations are written
    into the statement, and those of end users are consulted only for the tokens of these.
    """
    found = list(rules.order_by()[: MAX_INLINED + 1])
    if len(found) <= MAX_INLINED:
        return _any_of([covered_by(rule) for rule in found])
    exactly = Q(Exists(covering().all() & rules))
    wide = list(rules.filter(end_user=None)[: MAX_INLINED + 1])
    if len(wide) > MAX_INLINED:
        return exactly
    personal = rules.filter(end_user__isnull=False)
    people = list(personal.values_list("end_user_id", flat=True)[: MAX_LISTED + 1])
    listed = Q(end_user__in=set(people)) if len(people) <= MAX_LISTED else Q()
    return _any_of([*map(covered_by, wide), Q(end_user__isnull=False) & listed & exactly])


def _any_of(tests: list[Q]) -> Q:
    return Q(*tests, _connector=Q.OR) if tests else Q(pk__in=[])


def unexpired_at(moment: datetime | Now) -> Q:
    return Q(expires_at=None) | Q(expires_at__gt=moment)


def ended_by(revocation: Revocation) -> Q:
    """Tokens that were alive when it was made, and that nothing earlier still revokes."""
    others = overlapping(revocation)
    earlier = others.filter(pk__lt=revocation.pk) if revocation.pk else others
    return Q(
        covered_by(revocation),
        unexpired_at(revocation.created_at),
        Q(revoked_at=None) | Q(revoked_at__gt=revocation.created_at),
        ~covered_by_any(earlier),
        replaced_at=None,
    )


def ever_ended_by(revocation: Revocation) -> Q:
    """`ended_by`, as it was then: also after an undo, a refresh or an approval."""
    made = revocation.created_at

    def as_it_was(name: str) -> Any:
        if name not in ("approved_at", "replaced_at"):
            return F(name)
        return Case(When(Q((f"{name}__lte", made)) | Q(issued_at__gt=made), then=name))

    since_undone = Revocation.objects.filter(pk__lt=revocation.pk, undone_at__gt=made)
    held_by_another = covered_by_any(overlapping(revocation).filter(pk__lt=revocation.pk))
    if since_undone.exists():
        held_by_another |= Q(Exists(since_undone.filter(_covers(F, OuterRef))))
    return Q(marked_by=revocation) | Q(
        covered_by(revocation, as_it_was),
        Q(issued_at__lt=revocation.undone_at) if revocation.undone_at else Q(),
        unexpired_at(made),
        *(Q((name, None)) | Q((f"{name}__gt", made)) for name in ("revoked_at", "replaced_at")),
        ~held_by_another,
    )


def restored_by_undoing(revocation: Revocation) -> Q:
    """Living tokens that nothing but this revocation revokes."""
    return Q(
        covered_by(revocation),
        unexpired_at(revocation.undone_at or Now()),
        ~covered_by_any(overlapping(revocation).exclude(pk=revocation.pk)),
        revoked_at=None,
        replaced_at=None,
    )


def revoked() -> Q:
    return Q(revoked_at__isnull=False) | Q(Exists(covering()))


def revoked_among_many() -> Q:
    """The same as `revoked`, for a statement that may read many tokens."""
    return Q(revoked_at__isnull=False) | covered_by_any(standing_revocations())


def not_lately_revoked() -> Q:
    """A cheap first test, for a search that must pass over all that a huge revocation covers."""
    latest = standing_revocations().filter(end_user=None).order_by("-pk")[:MAX_INLINED]
    return ~_any_of([covered_by(rule) for rule in latest])
