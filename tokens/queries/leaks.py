"""Which of very many digests are those of our credentials."""

import re
from collections.abc import Collection

from django.db import connection
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Now

from tokens.db.planner import bulk_read
from tokens.db.statements import Row, fetch_prepared
from tokens.models import ApiKey, Key, Status, Token
from tokens.queries.clients import with_working_secret
from tokens.queries.coverage import unexpired_at
from tokens.queries.token_status import with_status

AT_ONCE = 50_000
# Each cuts the joined digests apart, and then looks for them among the tokens.
_ON_POSTGRESQL = """
    SELECT digest FROM tokens_token WHERE digest = ANY (ARRAY(
        SELECT substr(CAST(%s AS bytea), generate_series(1, CAST(%s AS integer), 32), 32)
    ))"""
_ON_SQLITE = """
    WITH RECURSIVE places (at) AS (
        VALUES (1) UNION ALL SELECT at + 32 FROM places WHERE at + 32 < %s
    )
    SELECT digest FROM places CROSS JOIN tokens_token ON digest = substr(%s, at, 32)"""


def digests_of_secrets() -> set[bytes]:
    """Of keys and API keys. They are few enough to hold, which tokens are not."""
    columns = [
        Key.objects.values_list("secret_digest", flat=True),
        Key.objects.values_list("previous_secret_digest", flat=True),
        ApiKey.objects.values_list("digest", flat=True),
    ]
    return {bytes(digest) for column in columns for digest in column if digest}


def known_digests(digests: Collection[bytes], of_secrets: set[bytes]) -> set[bytes]:
    """In plain SQL, as one value: a parameter for each would cost more than looking it up."""
    known, joined = of_secrets.intersection(digests), b"".join(digests)
    for start in range(0, len(joined), AT_ONCE * 32):
        rows = _tokens_among(joined[start : start + AT_ONCE * 32])
        known.update(bytes(digest) for (digest,) in rows)
    return known


def _tokens_among(joined: bytes) -> list[Row]:
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            return list(cursor.execute(_ON_SQLITE, [len(joined), joined]))
    # Django's cursor would write the digests into the statement, and psycopg keeps the last 100.
    with bulk_read():
        return fetch_prepared(_ON_POSTGRESQL, [joined, len(joined)])


def usable_credentials(digests: Collection[bytes]) -> list[tuple[bytes, Token | Key | ApiKey]]:
    """Also a token that only a bulk revocation or its app holds back: those can be undone.

    And a spent one whose grant lives on, since it may be the thief who spent it.
    """
    if not digests:
        return []
    alive = unexpired_at(Now())
    usable = Q(alive, revoked_at=None, replaced_at=None)
    lives_on = Exists(Token.objects.filter(usable, grant=OuterRef("grant")))
    tokens = Token.objects.filter(
        usable | Q(lives_on, replaced_at__isnull=False), digest__in=digests
    )
    keys = Key.objects.filter(alive, with_working_secret(digests), status=Status.APPROVED)
    api_keys = ApiKey.objects.filter(alive, digest__in=digests, revoked_at=None)
    return [
        *((bytes(token.digest), token) for token in with_status(tokens)),
        *(
            (digest, key)
            for key in keys.select_related("app__developer")
            for digest in key.secret_digests
            if digest in digests
        ),
        *((bytes(api_key.digest), api_key) for api_key in api_keys),
    ]


def handle_of(record: Token | Key | ApiKey) -> str:
    """One word that finds it again, for a form to carry."""
    return f"{record._meta.model_name}-{record.pk}"


def records_by_handle(handles: list[str]) -> list[Token | Key | ApiKey]:
    named = [match for each in handles if (match := re.fullmatch(r"(\w+)-([0-9]{1,18})", each))]
    records: list[Token | Key | ApiKey] = []
    for model in (Token, Key, ApiKey):
        ids = [int(match[2]) for match in named if match[1] == model._meta.model_name]
        records += model.objects.in_bulk(ids).values()
    return records
