"""Finding the OAuth client that is calling."""

from collections.abc import Collection
from typing import NamedTuple
from urllib.parse import urlsplit

from django.db.models import Case, Exists, OuterRef, Q, When
from django.db.models.functions import Now

from tokens import validation
from tokens.db.lookups import Lookup, text
from tokens.db.shapes import Shape
from tokens.db.statements import Row
from tokens.lib import callbacks, credentials
from tokens.models import App, Developer, EndUser, Key, Rejection, RetiredSecret
from tokens.queries.entitlements import bindings_as_json
from tokens.queries.token_status import first_of, key_rejections

# Any other field loads when it is first used.
_SHAPE = Shape(
    Key,
    [
        *("app_id", "client_id", "public", "scopes", "status", "expires_at", "times_compromised"),
        *("secret_digest", "previous_secret_digest", "previous_secret_expires_at"),
    ],
    app=Shape(
        App,
        [
            *("developer_id", "token_format", "public_id", "status"),
            *("grant_expires_in", "refresh_retry_seconds", "allowed_networks"),
        ],
        developer=Shape(Developer, ["status"]),
    ),
)


class IntrospectingClient(NamedTuple):
    client_id: str
    secret_digest: bytes | None
    overlapping_digest: bytes | None
    public: bool
    key_id: int
    gateway: bool
    client_as_sub: bool
    rejection: str | None

    def has_secret(self, secret: str) -> bool:
        return credentials.matches(secret, self.secret_digest, self.overlapping_digest)


class IssuingClient(NamedTuple):
    """All that issuing needs, in one row however many products the key has."""

    client_id: str
    secret_digest: bytes | None
    overlapping_digest: bytes | None
    public: bool
    key_id: int
    times_compromised: int
    app_id: int
    developer_id: int
    token_format: str
    grant_expires_in: int | None
    allowed_networks: str
    scopes_json: str
    bindings_json: str | None
    rejection: str | None

    def has_secret(self, secret: str) -> bool:
        return credentials.matches(secret, self.secret_digest, self.overlapping_digest)


def _load(row: Row) -> tuple[Key, Rejection | None]:
    return _SHAPE.load(iter(row)), Rejection(row[-1]) if row[-1] else None


_OVERLAPPING = Case(When(previous_secret_expires_at__gt=Now(), then="previous_secret_digest"))
_CREDENTIALS = ("client_id", "secret_digest", _OVERLAPPING, "public")

INTROSPECTING_CLIENT = Lookup(
    Key.client_id,
    lambda: [*_CREDENTIALS, "pk", "app__gateway", "app__client_as_sub", first_of(key_rejections())],
    IntrospectingClient._make,
)
ISSUING_CLIENT = Lookup(
    Key.client_id,
    lambda: [
        *_CREDENTIALS,
        *("pk", "times_compromised", "app_id", "app__developer_id", "app__token_format"),
        *("app__grant_expires_in", text("app__allowed_networks")),
        *(text("scopes"), bindings_as_json(), first_of(key_rejections())),
    ],
    IssuingClient._make,
)
UNBLOCKED_END_USER_ID: Lookup[int] = Lookup(
    EndUser.external_id, lambda: ["pk"], lambda row: row[0], also=lambda _: Q(blocked_at=None)
)
_CLIENT = Lookup(Key.client_id, lambda: [*_SHAPE.columns(), first_of(key_rejections())], _load)


def find_client(client_id: str) -> tuple[Key | None, Rejection | None]:
    """The key with its app and developer, and why it may not be used."""
    found = _CLIENT.find(client_id) if validation.is_storable(client_id) else None
    return found or (None, None)


def is_retired(secret: str) -> bool:
    return RetiredSecret.objects.filter(digest=credentials.digest(secret)).exists()


def with_working_secret(digests: Collection[bytes]) -> Q:
    """Keys that accept one of these secrets."""
    overlaps = Q(previous_secret_digest__in=digests, previous_secret_expires_at__gt=Now())
    return Q(secret_digest__in=digests) | overlaps


def is_origin_of_a_public_app(origin: str) -> bool:
    host = urlsplit(origin).hostname or ""
    public = App.objects.filter(Exists(Key.objects.filter(app=OuterRef("pk"), public=True)))
    likely = public.filter(Q(callback_url__icontains=host) | Q(more_callback_urls__icontains=host))
    return any(
        origin in map(callbacks.origin_of, [first, *more])
        for first, more in likely.values_list("callback_url", "more_callback_urls")
    )
