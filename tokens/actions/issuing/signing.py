"""JWT access tokens (RFC 9068), and the keys that sign them."""

from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Max, QuerySet
from joserfc import jwt
from joserfc.jwk import RSAKey

from tokens.actions import audit
from tokens.actions.journal.writing import note_jwt
from tokens.db import clock, locks
from tokens.errors import InvalidInput
from tokens.lib import encryption
from tokens.lib.jwts import audience_claim
from tokens.models import SigningKey, Token
from tokens.queries.signing import current_key
from tokens.queries.status_lists import place_of
from tokens.roles import Actor, Permission

# Covers a token that is being signed while its key is retired, if it has an ordinary lifetime.
LEAST_OVERLAP = timedelta(days=1)
TIME_TO_COMMIT = timedelta(seconds=1)  # until then, a key set may still go out without the new key


def encode_access_token(token: Token) -> str:
    """The token needs its primary key, and is not saved yet."""
    if token.expires_at is None:
        raise InvalidInput("invalid", "A JWT must expire.", field="expires_in")
    claims = {
        "iss": settings.RESCIND_PUBLIC_URL,
        "aud": audience_claim(token.resources) or settings.RESCIND_JWT_AUDIENCE,
        "sub": subject_of(token),
        "client_id": token.key.client_id,
        "app": token.app.public_id,
        "iat": int(token.issued_at.timestamp()),
        "exp": int(token.expires_at.timestamp()),
        "jti": token.public_id,
        "status": {"status_list": place_of(token)},
    }
    note_jwt(token)
    optional = {"scope": token.scope, "sid": token.grant_public_id}
    return sign("at+jwt", claims | {name: value for name, value in optional.items() if value})


def subject_of(token: Token) -> str:
    """An end user whom the client merely claims never becomes `sub`."""
    vouched_for = token.end_user and not token.end_user_claimed
    return str(token.end_user) if vouched_for else token.key.client_id


def sign(media_type: str, claims: dict[str, Any]) -> str:
    key = current_key() or ensure_signing_key()
    header = {"typ": media_type, "alg": SigningKey.ALGORITHM, "kid": key.kid}
    return jwt.encode(header, claims, _private_key(key.sealed_private_key))


@transaction.atomic
def ensure_signing_key() -> SigningKey:
    locks.hold(locks.Lock.SIGNING_KEYS)
    return current_key() or _generate(clock.tick())


@transaction.atomic
def rotate_signing_key(actor: Actor, *, withdraw: bool = False, reason: str = "") -> SigningKey:
    """The new key is published now, and signs once every cached key set has expired.

    With `withdraw`, for a key that has leaked, it signs at once, and all older keys leave the set.
    """
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.SIGNING_KEYS)
    now = clock.tick()
    if withdraw:
        withdraw_keys(SigningKey.objects.all(), now)
    else:
        wait = timedelta(seconds=settings.RESCIND_KEY_SET_SECONDS) + TIME_TO_COMMIT
        SigningKey.objects.filter(retired_at=None).update(retired_at=now + wait)
    key = _generate(now)
    audit.record(actor, "rotated", key, reason=reason, at=now, withdraw=withdraw)
    return key


def withdraw_keys(keys: QuerySet[SigningKey], now: datetime) -> None:
    keys.exclude(retired_at__lte=now).update(retired_at=now)
    keys.exclude(published_until__lte=now).update(sealed_private_key=None, published_until=now)


def destroy_retired_keys() -> None:
    """Drop their private halves. The public ones stay while a JWT of theirs may be alive."""
    now = clock.now()
    retired = SigningKey.objects.filter(retired_at__lte=now, published_until=None)
    if retired.exists():
        last_expiry = Token.objects.filter(is_jwt=True).aggregate(last=Max("expires_at"))["last"]
        retired.update(
            sealed_private_key=None, published_until=max(last_expiry or now, now + LEAST_OVERLAP)
        )


def _generate(now: datetime) -> SigningKey:
    key = RSAKey.generate_key(2048, {"use": "sig", "alg": SigningKey.ALGORITHM}, auto_kid=True)
    return SigningKey.objects.create(
        kid=key.thumbprint(),
        public_jwk=key.as_dict(private=False),
        sealed_private_key=encryption.encrypt(key.as_pem(private=True)),
        created_at=now,
    )


@lru_cache(maxsize=2)  # loading an RSA key takes fifty times as long as signing with it
def _private_key(sealed: bytes) -> RSAKey:
    return RSAKey.import_key(encryption.decrypt(sealed))
