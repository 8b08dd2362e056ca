"""Tokens as Apigee describes them, for its policies and its management API alike."""

from datetime import datetime, timedelta

from django.conf import settings

from tokens.lib.timestamps import to_milliseconds
from tokens.models import Product, Revocation, Token


def seconds_left(token: Token, now: datetime) -> int:
    """0 for one that never expires. A new token of an hour has 3599, as it does in Apigee."""
    if token.expires_at is None:
        return 0
    return max((token.expires_at - now - timedelta(microseconds=1)) // timedelta(seconds=1), 0)


def product_names(token: Token) -> list[str]:
    names = dict(Product.objects.filter(pk__in=token.product_ids).values_list("pk", "name"))
    return [names[pk] for pk in token.product_ids if pk in names]


def token_json(
    access: Token, refresh: Token | None, now: datetime, *, status: str, refresh_status: str
) -> dict[str, str]:
    """Every field of Apigee's token JSON but the values themselves and the attributes."""
    fields = {
        "issued_at": str(to_milliseconds(access.issued_at)),
        "application_name": access.app.public_id,
        "scope": access.scope,
        "status": status,
        "api_product_list": f"[{', '.join(product_names(access))}]",
        "expires_in": str(seconds_left(access, now)),
        "developer.email": access.developer.email,
        "organization_id": "0",
        "organization_name": settings.RESCIND_ORGANIZATION,
        "token_type": "BearerToken",
        "client_id": access.key.client_id,
        "refresh_token_expires_in": str(seconds_left(refresh, now) if refresh else 0),
        "refresh_count": str(access.refresh_count),
    }
    if access.end_user and access.end_user.external_id:
        fields["app_enduser"] = access.end_user.external_id
    if refresh:
        fields["refresh_token_issued_at"] = str(to_milliseconds(refresh.issued_at))
        fields["refresh_token_status"] = refresh_status
    return fields


def revoke_reason(token: Token) -> str | None:
    """The token needs its standing loaded."""
    if token.revoked_at or not token.covered_by_id:
        return "TOKEN_REVOKED" if token.revoked_at else None
    revocation = Revocation.objects.get(pk=token.covered_by_id)
    if revocation.token_count or revocation.grant_id:
        return "TOKEN_REVOKED"
    if revocation.end_user_id is None and revocation.end_user_count is None:
        return "REVOKED_BY_APP"
    return "REVOKED_BY_APP_ENDUSER" if revocation.app_id else "REVOKED_BY_ENDUSER"
