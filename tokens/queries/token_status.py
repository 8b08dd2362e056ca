"""Whether a token is active, and each reason for which it may not be."""

from django.db.models import (
    Case,
    CharField,
    Exists,
    Func,
    Min,
    OuterRef,
    Q,
    QuerySet,
    TextField,
    Value,
    When,
)
from django.db.models.functions import Now, StrIndex
from django.db.models.lookups import GreaterThan, IsNull

from tokens.models import Binding, Developer, EndUser, Rejection, Removal, Status, Token
from tokens.queries.coverage import first_covering, revoked, revoked_among_many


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
        Rejection.END_USER_BLOCKED: Q(end_user__blocked_at__isnull=False),
        **_rejections_by_key_and_products(),
    }


def _rejections_by_key_and_products() -> dict[Rejection, Q]:
    return {
        **key_rejections(key="key__", developer="developer__"),
        Rejection.NO_APPROVED_PRODUCT: ~_has_an_approved_product(),
    }


def withdrawn_among(access_tokens: QuerySet[Token]) -> Q:
    """Those that are refused for more than their age, for a statement that reads very many.

    One token stands for all that have the same key and products.
    """
    firsts = access_tokens.values("key_id", "product_ids").annotate(first=Min("pk")).values("first")
    refused = Token.objects.filter(
        IsNull(first_of(_rejections_by_key_and_products()), False), pk__in=firsts
    )
    keys: dict[tuple[int, ...], list[int]] = {}
    for key_id, products in refused.values_list("key_id", "product_ids"):
        keys.setdefault(tuple(products), []).append(key_id)
    return Q(
        revoked_among_many(),
        Q(end_user__in=EndUser.objects.filter(blocked_at__isnull=False)),
        Q(key__in=Removal.objects.values("key_id")),
        *(Q(key__in=ids, product_ids=list(products)) for products, ids in keys.items()),
        _connector=Q.OR,
    )


def first_rejection() -> Case:
    """Null for an active token. Its inner joins drop a token whose key is deleted."""
    return first_of(rejections())


def is_active() -> Case:
    # As a bare IS NULL it would seem rare to the planner, which would then sort the table.
    return Case(When(IsNull(first_rejection(), True), then=True), default=False)


def first_of(tests: dict[Rejection, Q]) -> Case:
    reasons = (When(test, then=Value(reason.value)) for reason, test in tests.items())
    return Case(*reasons, output_field=CharField())


def stored_tokens() -> QuerySet[Token]:
    """All tokens but those of deleted keys, for a query that does not join the key."""
    return Token.objects.exclude(key_id__in=Removal.objects.values("key_id"))


def with_status(tokens: QuerySet[Token]) -> QuerySet[Token]:
    """Tokens with their owners, and with what `status`, `active` and `rejection` need."""
    return tokens.select_related("key", "app", "developer", "end_user").annotate(  # type: ignore[no-redef]
        rejection=first_rejection(), covered_by_id=first_covering()
    )


def rejection_besides_expiry(token_id: int) -> str | None:
    """Expiry comes first among the reasons, and would hide that a token is revoked too."""
    others = rejections()
    del others[Rejection.EXPIRED]
    found = Token.objects.filter(pk=token_id).values_list(first_of(others), flat=True)
    return next(iter(found), Rejection.EXPIRED)
