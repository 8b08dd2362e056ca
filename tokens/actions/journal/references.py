"""How an entry names a token, a grant or an end user, and how they are found again.

A restore gives row ids out again, so an id alone never counts. A token is named by its digest,
and the others by their id together with the moment at which they began.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import orjson
from django.db.models import BooleanField, ExpressionWrapper, Model, Q, QuerySet
from django.db.models.functions import Now

from tokens.actions.directory.end_users import ensure_end_users
from tokens.db import bulk_inserts
from tokens.errors import Conflict
from tokens.lib import encryption
from tokens.lib.iterables import batched
from tokens.lib.sql import Microseconds, Numbers
from tokens.lib.timestamps import from_microseconds, to_microseconds
from tokens.models import (
    App,
    Developer,
    EndUser,
    Grant,
    Key,
    Operator,
    Product,
    SessionGrant,
    Token,
    Tombstone,
)
from tokens.models.issuers import FOREIGN_GRANT_TYPE
from tokens.queries.coverage import unexpired_at

AT_ONCE = 5000
_TOKEN_COLUMNS = (  # those of `NamedToken`
    *("digest", "grant_id", Microseconds("granted_at")),
    *(ExpressionWrapper(Q(adopted_at__isnull=False), BooleanField()), Microseconds("expires_at")),
)
_BY_PUBLIC_ID: dict[str, tuple[type[Model], str]] = {
    "app": (App, "public_id"),
    "developer": (Developer, "public_id"),
    "key": (Key, "client_id"),
    "operator": (Operator, "username"),
    "product": (Product, "name"),
}


class NamedToken(NamedTuple):
    digest: str
    grant_id: int | None
    granted_at: int
    is_adopted: bool  # issued elsewhere, so it can come again after the restore has lost it
    expires_at: int | None


def seal(content: object) -> str:
    return encryption.encrypt(orjson.dumps(content)).decode()


def unseal(sealed: str) -> Any:
    return orjson.loads(encryption.decrypt(sealed.encode()))


def with_public_id(kind: str, public_id: str) -> QuerySet[Any]:
    model, column = _BY_PUBLIC_ID[kind]
    return model._default_manager.filter(Q((column, public_id)))


def name_end_users(ids: Sequence[int], *, with_their_own_ids: bool = True) -> dict[str, Any]:
    """Their own ids, encrypted, bring back the rows that a backup lacks."""
    users = EndUser.objects.filter(pk__in=Numbers(ids))
    rows = list(users.values_list("pk", Microseconds("created_at"), "external_id"))
    names = seal([name for _, _, name in rows]) if with_their_own_ids else None
    return {"rows": [row[:2] for row in rows], "names": names}


def find_end_users(named: dict[str, Any]) -> list[int]:
    users = EndUser.objects.filter(pk__in=Numbers(pk for pk, _ in named["rows"]))
    same = set(users.values_list("pk", Microseconds("created_at")))
    found = [pk for pk, created in named["rows"] if (pk, created) in same]
    if len(found) == len(named["rows"]) or not named["names"]:
        return found
    lost = {
        name: EndUser(pk=pk, created_at=from_microseconds(created), external_id=name)
        for (pk, created), name in zip(named["rows"], unseal(named["names"]), strict=True)
        if name and (pk, created) not in same
    }
    # Under their old ids where those are free, since later entries and sessions go by them.
    EndUser.objects.bulk_create(lost.values(), ignore_conflicts=True, batch_size=AT_ONCE)
    return found + (list(ensure_end_users(lost).values()) if lost else [])


def name_tokens(tokens: QuerySet[Token]) -> dict[str, Any]:
    rows = list(tokens.values_list(*_TOKEN_COLUMNS, "end_user_id"))
    theirs = {grant: user for _, grant, _, adopted, _, user in rows if adopted and grant}
    return {"tokens": [(row[0].hex(), *row[1:-1]) for row in rows], **name_sessions(theirs)}


def name_adopted(tokens: QuerySet[Token]) -> dict[str, Any]:
    """Those among them that could come again if a restore lost them. It names no end user."""
    alive = tokens.filter(unexpired_at(Now()), adopted_at__isnull=False)
    return {"tokens": [(row[0].hex(), *row[1:]) for row in alive.values_list(*_TOKEN_COLUMNS)]}


def name_imported(grant_id: int) -> dict[str, Any]:
    """Running the import again would bring them back under a new grant."""
    return name_adopted(Token.objects.filter(grant=grant_id).exclude(grant_type=FOREIGN_GRANT_TYPE))


def name_grant(grant_id: int) -> dict[str, Any]:
    """By its latest token. A session at an issuer may have none left."""
    latest = Token.objects.filter(grant=grant_id).order_by("-pk")[:1]
    named = name_tokens(latest)
    if not named["tokens"]:
        named |= name_sessions({grant_id: None})
    return named | {"imported": name_imported(grant_id)}


def name_sessions(end_users: Mapping[int, int | None]) -> dict[str, Any]:
    """`end_users` has the end user of each grant."""
    if not end_users:
        return {}
    return {
        "sessions": [
            (s.grant_id, *(each.hex() for each in _digests_of(s)), to_microseconds(s.began_at))
            for s in SessionGrant.objects.filter(grant__in=Numbers(end_users))
        ],
        "end_users": name_end_users(list(filter(None, end_users.values()))),
    }


def find_grant(named: dict[str, Any]) -> int | None:
    grants = [*(grant for _, _, grant in find_tokens(named)), *find_sessions(named).values()]
    if (found := next(filter(None, grants), None)) is None:
        keep_lost_out(named["imported"])
    return found


def find_tokens(named: dict[str, Any]) -> list[tuple[NamedToken, int | None, int | None]]:
    """Each with the id that it has now, and that of its grant, where the store has them."""
    sessions, found = find_sessions(named), []
    for part in batched((NamedToken(*row) for row in named["tokens"]), AT_ONCE):
        digests = bulk_inserts.digest_in([bytes.fromhex(each.digest) for each in part])
        rows = Token.objects.filter(digests).values_list("digest", "pk", "grant_id")
        stored = {digest.hex(): (pk, grant_id) for digest, pk, grant_id in rows}
        lost = (each.grant_id for each in part if each.grant_id and each.digest not in stored)
        kin = Token.objects.filter(grant__isnull=False, grant__in=Numbers(lost))
        grants = set(kin.values_list("grant_id", Microseconds("granted_at")))
        for each in part:
            grant_id = each.grant_id if (each.grant_id, each.granted_at) in grants else None
            pk, grant_id = stored.get(each.digest, (None, sessions.get(each.grant_id, grant_id)))
            found.append((each, pk, grant_id))
    return found


def keep_out(lost: Iterable[NamedToken]) -> int:
    """Our own lost tokens are unknown for good. Another issuer's would be adopted again."""
    stones = [
        Tombstone(
            bytes.fromhex(t.digest), from_microseconds(t.expires_at) if t.expires_at else None
        )
        for t in lost
        if t.is_adopted
    ]
    return len(Tombstone.objects.bulk_create(stones, ignore_conflicts=True, batch_size=AT_ONCE))


def keep_lost_out(named: dict[str, Any]) -> None:
    keep_out(token for token, pk, _ in find_tokens(named) if not pk)


def find_sessions(named: dict[str, Any]) -> dict[int | None, int]:
    """The grant of each session at an issuer. A lost one is begun again, for its JWTs to find."""
    grants: dict[int | None, int] = {}
    if named.get("sessions"):
        with suppress(Conflict):  # under another secret key; the tokens are still kept out
            find_end_users(named["end_users"])
    for old_id, *digests, began_at in named.get("sessions", []):
        digest, of_session, of_user = map(bytes.fromhex, digests)
        session = SessionGrant.objects.filter(pk=digest).first() or SessionGrant.objects.create(
            digest=digest,
            grant=Grant.objects.create(),
            session_digest=of_session,
            user_session_digest=of_user,
            began_at=from_microseconds(began_at),
        )
        grants[old_id] = session.grant_id
    return grants


def _digests_of(session: SessionGrant) -> list[bytes | memoryview]:
    return [session.digest, session.session_digest, session.user_session_digest]
