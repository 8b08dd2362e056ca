"""Where each kind of record is shown."""

from typing import Any
from urllib.parse import urlencode

from django.urls import reverse

from tokens.models import (
    ApiKey,
    App,
    Developer,
    EndUser,
    Import,
    Issuer,
    Key,
    Operator,
    Product,
    Proxy,
    Receiver,
    Revocation,
    Token,
)
from tokens.models.selector_types.base import Selector

_BY_PUBLIC_ID = {
    App: "app",
    Developer: "developer",
    EndUser: "end-user",
    Import: "import",
    Issuer: "issuer",
    Receiver: "receiver",
    Revocation: "revocation",
    Token: "token",
}
# A client id or a product's name may be anything, a slash or "new" included.
_BY_ROW = {Key: "key", Product: "product", Proxy: "proxy"}
_IN_A_LIST = {ApiKey: "api-keys", Operator: "operators"}


def url_of(record: Any) -> str:
    kind = type(record)
    if kind in _IN_A_LIST:
        return reverse(_IN_A_LIST[kind])
    if kind in _BY_ROW:
        return reverse(_BY_ROW[kind], args=[record.pk])
    return reverse(_BY_PUBLIC_ID[kind], args=[record.public_id])


def url_of_selected(revocation: Revocation, selector: Selector) -> str | None:
    """From the revocation's own columns, since the record may have been deleted."""
    if selector.model in _BY_ROW:
        return reverse(_BY_ROW[selector.model], args=[getattr(revocation, selector.column)])
    if selector.model in _BY_PUBLIC_ID:
        return reverse(_BY_PUBLIC_ID[selector.model], args=[selector.value_in(revocation)])
    return None


def url_with(name: str, **query: str) -> str:
    return f"{reverse(name)}?{urlencode(query)}"
