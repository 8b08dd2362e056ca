"""What "revoked" and "active" mean. Verification, lists, previews and sweeps all build on this."""

from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Any

from django.db.models import (
    BigIntegerField,
    Case,
    CharField,
    Exists,
    F,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
    When,
)
from django.db.models.functions import Cast, Now, StrIndex
from django.db.models.lookups import Exact, GreaterThan, IsNull

from tokens.models import Binding, Developer, Kind, Rejection, Removal, Revocation, Status, Token
from tokens.models.revocations import ANCHOR_STEP, EVERYTHING, SELECTORS

MAX_INLINED = 4
MAX_LISTED = 1000

# Gives the SQL for a field of a revocation or a token: a column, an outer column or a constant.
Side = Callable[[str], Any]


def _covers(rule: Side, token: Side) -> Q:
    """Whether a bulk revocation covers a token, expired or not."""
    selected = (_unless(rule(name), None, Exact(rule(name), token(name))) for name in SELECTORS)
    is_access = Q(Exact(token("kind"), Kind.ACCESS))
    not_a_redeemed_code = ~Q(Exact(token("kind"), Kind.CODE)) | Q(
        IsNull(token("replaced_at"), True)
    )
    not_approved_since = _unless(
        token("approved_at"), None, GreaterThan(rule("created_at"), token("approved_at"))
    )
    return Q(
        *selected,
        # A token is never older than its grant, so this holds in both modes and suits the index.
        GreaterThan(rule("before"), token("granted_at")),
        _unless(rule("by_grant_time"), True, GreaterThan(rule("before"), token("issued_at"))),
        is_access | (Q(Exact(rule("cascade"), True)) & not_a_redeemed_code),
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
    def constant(name: str) -> Value:
        field: Any = Token._meta.get_field(name)
        return Value(getattr(token, name), getattr(field, "target_field", field))

    return _standing_over(constant)


def _standing_over(token: Side) -> QuerySet[Revocation]:
    anchors = [
        Cast(token(name), BigIntegerField()) * ANCHOR_STEP + place
        for place, name in enumerate(SELECTORS, start=1)
    ]
    return Revocation.objects.filter(
        _covers(F, token), undone_at=None, anchor__in=[Value(EVERYTHING), *anchors]
    )


def first_covering() -> Subquery:
    # Sorting by an expression stops the planner from walking the primary key in search of one.
    return Subquery(covering().order_by(F("pk") + 0).values("pk")[:1])


def covered_by(revocation: Revocation) -> Q:
    """Tokens that one revocation covers, whether it stands, is undone or is only a draft."""
    # A comparison with no end user is null, and so is its negation: both would drop the token.
    has_one = Q(end_user__isnull=False) if revocation.end_user_id else Q()
    return has_one & _covers(lambda name: Value(getattr(revocation, name)), F)


def standing_revocations() -> QuerySet[Revocation]:
    return Revocation.objects.filter(undone_at=None)


def overlapping(revocation: Revocation) -> QuerySet[Revocation]:
    """The standing revocations that could cover one of the same tokens."""
    named = {name: value for name in SELECTORS if (value := getattr(revocation, name)) is not None}
    alike = {name: Q((name, value)) for name, value in named.items()}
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
    """A cheap first sieve. Just after a huge revocation, a search for survivors reads it all."""
    latest = standing_revocations().filter(end_user=None).order_by("-pk")[:MAX_INLINED]
    return ~_any_of([covered_by(rule) for rule in latest])


def _has_an_approved_product() -> Q:
    # `Concat` guards each part against null, which every verification would pay for.
    entry = Func("product_id", template="(',' || %(expressions)s || ',')", output_field=TextField())
    approved = Binding.objects.filter(
        GreaterThan(StrIndex(OuterRef("product_ids"), entry), 0),
        key=OuterRef("key_id"),
        status=Binding.Status.APPROVED,
    )
    return Q(product_ids=[]) | Q(Exists(approved))


def key_rejections(key: str = "", developer: str = "app__developer__") -> dict[Rejection, Q]:
    """Each reason to refuse a key. The arguments are the paths from the query's own model."""
    return {
        Rejection.KEY_REVOKED: ~Q((f"{key}status", Status.APPROVED)),
        Rejection.KEY_EXPIRED: Q((f"{key}expires_at__lte", Now())),
        Rejection.APP_REVOKED: ~Q(app__status=Status.APPROVED),
        Rejection.DEVELOPER_INACTIVE: ~Q((f"{developer}status", Developer.Status.ACTIVE)),
    }


def rejections() -> dict[Rejection, Q]:
    """Each reason to refuse a token. Those that nobody can lift come first."""
    return {
        Rejection.REPLACED: Q(replaced_at__isnull=False),
        Rejection.EXPIRED: Q(expires_at__lte=Now()),
        Rejection.REVOKED: revoked(),
        Rejection.PARTNER_REVOKED: Q(partner_revoked=True),
        **key_rejections(key="key__", developer="developer__"),
        Rejection.NO_APPROVED_PRODUCT: ~_has_an_approved_product(),
    }


def first_rejection() -> Case:
    """Null for an active token. Its inner joins drop a token whose key is deleted."""
    return first_of(rejections())


def first_of(tests: dict[Rejection, Q]) -> Case:
    reasons = (When(test, then=Value(reason.value)) for reason, test in tests.items())
    return Case(*reasons, output_field=CharField())


def stored_tokens() -> QuerySet[Token]:
    """All tokens but those of deleted keys, for a query that does not join the key."""
    return Token.objects.exclude(key_id__in=Removal.objects.values("key_id"))


def with_standing(tokens: QuerySet[Token]) -> QuerySet[Token]:
    """Tokens with their owners, and with what `status`, `active` and `rejection` need."""
    return tokens.select_related("key", "app", "developer", "end_user").annotate(  # type: ignore[no-redef]
        rejection=first_rejection(), covered_by_id=first_covering()
    )
