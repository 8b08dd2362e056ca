"""Which changes go into the journal, and what their entries say.

Nearly all are told by their audit events, so an action has no second call to forget.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Any
from urllib.parse import unquote

from django.db.models import QuerySet

from tokens.actions.journal import references, writing
from tokens.lib.sql import Numbers
from tokens.lib.timestamps import to_microseconds
from tokens.models import App, AuditEvent, Issuer, Key, Revocation, Token
from tokens.models.issuers import FOREIGN_GRANT_TYPE
from tokens.models.selectors import SELECTORS
from tokens.queries.selection import candidates
from tokens.queries.tokens import partner_of
from tokens.roles import Actor, EntryPoint

# The fields of a record that can take access away, or give it back.
DECIDING_FIELDS = {"status", "allowed_networks", "expires_at", "scopes", "is_active", "role"}
OWNERS = ("app", "developer", "key", "product")
# A revocation's columns that hold neither a row's id nor a time, and so stand as they are.
OWN_COLUMNS = [
    *("cascade", "by_grant_time", "covers_jwt"),
    *(each.column for each in SELECTORS.values() if not each.model and each.name != "after"),
]


def offer(actor: Actor, event: AuditEvent, subject: Any) -> None:
    if (describe := _BY_ACTION.get(event.action)) and writing.is_on():
        describe(actor, event, subject)


def secrets_replaced(actor: Actor, key: Key, dead: bytes | memoryview | None) -> None:
    """With the digest of the new secret too, so that its client is not locked out."""
    digests = {"dead": dead, "current": key.secret_digest, "previous": key.previous_secret_digest}
    sealed = {name: each and each.hex() for name, each in digests.items()}
    writing.write(
        actor,
        key.updated_at,
        "secrets",
        f"secrets {key.client_id}",
        key=key.client_id,
        sealed=references.seal(sealed | {"hint": key.secret_hint}),
        previous_until=_number(key.previous_secret_expires_at),
        compromised_at=_number(key.compromised_at),
        times_compromised=key.times_compromised,
    )


def session_ended(actor: Actor, at: datetime, digest: bytes, end_user_id: int | None) -> None:
    end_users = references.name_end_users([end_user_id] if end_user_id else [])
    writing.write(actor, at, "session", digest=digest.hex(), end_users=end_users)


def revoked_sessions_seen(actor: Actor, at: datetime, tokens: QuerySet[Token]) -> None:
    """After a restore, a token refreshed in one of them would seem to begin a new session."""
    if sessions := dict(tokens.filter(grant__isnull=False).values_list("grant", "end_user")):
        writing.write(actor, at, "sessions_seen", named=references.name_sessions(sessions))


def _revocation(actor: Actor, event: AuditEvent, revocation: Revocation) -> None:
    columns = {name: getattr(revocation, name) for name in OWN_COLUMNS}
    for name in OWNERS:
        names = SELECTORS[name].model_fields().keys() - {name}
        columns |= {each: getattr(revocation, each) for each in sorted(names)}
    named: dict[str, object] = {}
    if revocation.end_user_id:
        named["end_user"] = references.name_end_users([revocation.end_user_id])
    if listed := revocation.lists.get("end_users"):
        named["end_users"] = references.name_end_users(listed.row_ids)
    if listed := revocation.lists.get("tokens"):
        tokens = Token.objects.filter(pk__in=Numbers(listed.row_ids))
        named["tokens"] = references.name_tokens(tokens)
    if revocation.grant_id:
        named["grant"] = references.name_grant(revocation.grant_id)
    if sessions := _sessions_ended_by(revocation):
        named["sessions"] = references.name_sessions(sessions)
    writing.write(
        actor,
        event.at,
        "revocation",
        number=revocation.pk,
        before=_number(revocation.before),
        after=_number(revocation.after),
        idempotency_digest=revocation.idempotency_digest and revocation.idempotency_digest.hex(),
        columns=columns,
        named=named,
    )


def _sessions_ended_by(revocation: Revocation) -> dict[int, int | None]:
    """Its end users' sessions at issuers. A lost one would seem to begin after the cut-off."""
    is_personal = revocation.end_user_id or revocation.end_user_count
    if not (revocation.by_grant_time and is_personal and Issuer.objects.exists()):
        return {}
    theirs = candidates(revocation).filter(grant_type=FOREIGN_GRANT_TYPE, grant__isnull=False)
    return dict(theirs.values_list("grant", "end_user").distinct())


def _undo(actor: Actor, event: AuditEvent, revocation: Revocation) -> None:
    number, created_at = revocation.original_id or revocation.pk, _number(revocation.created_at)
    writing.write(actor, event.at, "undo", number=number, created_at=created_at)


def _token(actor: Actor, event: AuditEvent, token: Token) -> None:
    partner = partner_of(token)
    pair = Token.objects.filter(pk__in=[token.pk, *([partner.pk] if partner else [])])
    reach, imported = event.details.get("reach", "grant"), None
    if token.grant_id and reach == "grant" and event.action in ("token.revoked", "token.replayed"):
        imported = references.name_imported(token.grant_id)
    writing.write(
        actor,
        event.at,
        event.action,
        f"token {token.digest.hex()}",
        digest=token.digest.hex(),
        token_kind=token.kind,
        reach=reach,
        # An approval passes over a partner that is spent, which it may not be in the backup.
        cascade=bool(partner and partner.approved_at == event.at),
        named=references.name_tokens(pair),
        imported=imported,
    )


def _scope(actor: Actor, event: AuditEvent, token: Token) -> None:
    if (scope := event.details.get("scope")) is not None:
        digest = token.digest.hex()
        writing.write(actor, event.at, "scope", f"scope {digest}", digest=digest, scope=scope)


def _fields(actor: Actor, event: AuditEvent, record: Any) -> None:
    changes = event.details["changes"]
    for name in sorted(DECIDING_FIELDS & changes.keys()):
        setting = f"{name} {event.subject_type} {event.subject_id}"
        target = _name_record(event, record)
        writing.write(
            actor, event.at, "field", setting, **target, name=name, to=changes[name]["to"]
        )


def _bindings(actor: Actor, event: AuditEvent, key: Key) -> None:
    statuses = dict(key.bindings.values_list("product__name", "status"))
    setting = f"bindings {key.client_id}"
    writing.write(actor, event.at, "bindings", setting, key=key.client_id, statuses=statuses)


def _deletion(actor: Actor, event: AuditEvent, record: Any) -> None:
    writing.write(actor, event.at, "deletion", type=event.subject_type, record=event.subject_id)


def _block(actor: Actor, event: AuditEvent, end_user: Any) -> None:
    writing.write(
        actor,
        event.at,
        "block",
        f"block {end_user.pk} {_number(end_user.created_at)}",
        end_users=references.name_end_users([end_user.pk]),
        blocked=end_user.blocked_at is not None,
        signalled_at=_number(end_user.signalled_at),
        by_issuer=actor.door == EntryPoint.OAUTH,
    )


def _erasure(actor: Actor, event: AuditEvent, end_user: Any) -> None:
    end_users = references.name_end_users([end_user.pk], with_their_own_ids=False)
    adopted = references.name_adopted(Token.objects.filter(end_user=end_user))
    writing.write(actor, event.at, "erasure", end_users=end_users, adopted=adopted)


def _api_key(actor: Actor, event: AuditEvent, api_key: Any) -> None:
    writing.write(actor, event.at, "api_key", digest=api_key.digest.hex())


def _password(actor: Actor, event: AuditEvent, operator: Any) -> None:
    name, sealed = operator.username, references.seal(operator.password)  # which is a hash
    writing.write(actor, event.at, "password", f"password {name}", operator=name, sealed=sealed)


def _rotation(actor: Actor, event: AuditEvent, key: Any) -> None:
    if event.details["withdraw"]:
        writing.write(actor, event.at, "withdrawal")


def _name_record(event: AuditEvent, record: Any) -> dict[str, object]:
    """An issuer's client is made at first sight, so it has to be made again to be revoked."""
    app = record.app if isinstance(record, Key) else record
    is_a_client = isinstance(app, App) and hasattr(app.developer, "issuer")
    client = [app.developer.public_id, _client_of(app)] if is_a_client else None
    return {"type": event.subject_type, "record": event.subject_id, "client": client}


def _client_of(app: App) -> str:
    """As its issuer names it. The app starts with that name, but may be given another."""
    prefix = app.developer.issuer.end_user_prefix
    ids = map(unquote, app.keys.order_by("pk").values_list("client_id", flat=True))
    return next((each.removeprefix(prefix) for each in ids if each.startswith(prefix)), app.name)


def _number(moment: datetime | None) -> int | None:
    return to_microseconds(moment) if moment else None


_RECORDS = ("app", "key", "developer", "operator")
_BY_ACTION: dict[str, Callable[[Actor, AuditEvent, Any], None]] = {
    "revocation.created": _revocation,
    "revocation.undone": _undo,
    "token.updated": _scope,
    **{f"token.{verb}": _token for verb in ("revoked", "replayed", "approved", "deleted")},
    **{
        f"{noun}.{verb}": _fields
        for noun in _RECORDS
        for verb in ("revoked", "approved", "updated")
    },
    **{f"{noun}.deleted": _deletion for noun in _RECORDS},
    **{f"key.product_{status}": _bindings for status in ("revoked", "approved", "pending")},
    "key.products_changed": _bindings,
    "end_user.blocked": _block,
    "end_user.unblocked": _block,
    "end_user.erased": _erasure,
    "api_key.revoked": _api_key,
    "operator.password_changed": _password,
    "signing_key.rotated": _rotation,
    "unfinished_upgrade.finished": lambda actor, event, _: writing.write(
        actor, event.at, "upgrade"
    ),
}
