"""An audit event as the claims of a Security Event Token, in the Shared Signals profile."""

from typing import Any

from django.conf import settings
from django.db.models import Q, QuerySet

from tokens.actions.pushing.outbox import IDS_IN_A_PART, PUSHED, Change, parts_for
from tokens.actions.revoking.one_token import Reach
from tokens.lib.timestamps import to_iso
from tokens.models import AuditEvent, Delivery, EndUser, Kind, Receiver, Revocation, Token
from tokens.models.selectors import LISTS, SELECTORS
from tokens.queries.coverage import covered_by, unexpired_at
from tokens.queries.revocations import get_revocation
from tokens.queries.selection import candidates
from tokens.queries.tokens import find_by_id, of_same_grant, partner_of
from tokens.roles import EntryPoint

CAEP = "https://schemas.openid.net/secevent/caep/event-type/"
RISC = "https://schemas.openid.net/secevent/risc/event-type/"
OWN = "urn:rescind:event-type:"
INITIATORS: dict[str, str] = {
    EntryPoint.POLICY: "policy",
    EntryPoint.OAUTH: "system",
    EntryPoint.WORKER: "system",
}
MEMBERS = {"app": "application", "token": "session"}  # as Shared Signals calls them
DETAILS = ("reach", "cascade", "product", "also", "added", "removed")
TERMS = ("cascade", "by_grant_time", "covers_jwt")
MAX_NAMED = 100
NO_REASON = "No reason was given."  # the CAEP Interoperability Profile requires one


def claims_of(delivery: Delivery) -> dict[str, Any]:
    event = delivery.event
    subject, facts = _describe(delivery)
    kind, own_claims = _event_type(event)
    reason = event.reason or (NO_REASON if kind.startswith(CAEP) else "")
    body = {
        "event_timestamp": int(event.at.timestamp()),
        "initiating_entity": _initiator(event),
        **({"reason_admin": {"en": reason}} if reason else {}),
        **own_claims,
        "rescind": {
            "action": event.action,
            "id": event.subject_id,
            "at": to_iso(event.at),
            **facts,
        },
    }
    return {
        "iss": settings.RESCIND_PUBLIC_URL,
        "aud": delivery.receiver.audience or delivery.receiver.url,
        "iat": int(event.at.timestamp()),
        "jti": delivery.public_id,  # the same on every retry, so that a receiver can spot a repeat
        "txn": event.public_id,
        "sub_id": subject,
        "events": {kind: body},
    }


def _initiator(event: AuditEvent) -> str:
    return "user" if event.details.get("by_end_user") else INITIATORS.get(event.door, "admin")


def _event_type(event: AuditEvent) -> tuple[str, dict[str, str]]:
    change = PUSHED[event.action]
    if event.subject_type == "end_user":
        return f"{RISC}account-{'disabled' if change == Change.REVOKED else 'enabled'}", {}
    if change == Change.UPDATED:
        return f"{CAEP}credential-change", {"credential_type": "app", "change_type": "update"}
    if change != Change.REVOKED:
        return OWN + change.value, {}
    if event.subject_type in {"token", "revocation"}:
        return f"{CAEP}session-revoked", {}
    verb = "delete" if event.action.endswith(".deleted") else "revoke"
    return f"{CAEP}credential-change", {"credential_type": "app", "change_type": verb}


def _describe(delivery: Delivery) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its subject, and what a receiver needs to repeat the change exactly."""
    event, part = delivery.event, delivery.part
    members, end_user = {event.subject_type: event.subject_id}, event.end_user
    facts = {name: event.details[name] for name in DETAILS if name in event.details}
    if event.subject_type == "revocation":
        members, facts = _describe_revocation(get_revocation(event.subject_id), event, part)
    elif event.subject_type == "end_user":
        members = {}
    elif event.subject_type == "token":
        token = find_by_id(event.subject_id)
        if token:
            facts = _also_reached(event, token) | facts
        if token is None or token.end_user_claimed:
            end_user = None  # or a client could have anyone signed out, by claiming their name
    if delivery.receiver.subjects == Receiver.Subjects.CLAIMS:
        members = _as_claims(members, event, facts)
    subject: dict[str, Any] = {MEMBERS.get(k, k): _opaque(v) for k, v in members.items() if v}
    if end_user:
        subject["user"] = _user(end_user)
    subject = subject or {"tenant": _opaque(settings.RESCIND_ORGANIZATION)}
    return {"format": "complex", **subject}, facts


def _as_claims(members: dict[str, Any], event: AuditEvent, facts: dict[str, Any]) -> dict[str, Any]:
    """`session` is the `sid` of a whole grant's JWTs, or the `jti` of the one that is meant."""
    if event.subject_type != "token":
        return {"session" if name == "grant" else name: value for name, value in members.items()}
    if _reaches_the_grant(event):
        return {"session": event.details.get("grant") or event.subject_id}
    is_refresh = event.subject_label.startswith(Kind.REFRESH)  # the token itself may be deleted
    return {"session": facts["also"][0] if is_refresh and facts.get("also") else event.subject_id}


def _reaches_the_grant(event: AuditEvent) -> bool:
    return event.action == "token.replayed" or event.details.get("reach") == Reach.GRANT


def _describe_revocation(
    revocation: Revocation, event: AuditEvent, part: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    members = {
        name: value for name, value in revocation.selector_values.items() if name in SELECTORS
    }
    facts = {name: getattr(revocation, name) for name in TERMS}
    facts["before"] = to_iso(revocation.before)
    if after := members.pop("after", None):
        facts["after"] = after
    if revocation.permanent:  # an erasure, whose end user no receiver can recognise
        facts |= _named(Token.objects.filter(end_user=revocation.end_user), event)
    elif revocation.grant_id or "product" in members or (after and revocation.by_grant_time):
        # No token shows a receiver its products, and an older one does not show its grant.
        facts |= _named(candidates(revocation).filter(covered_by(revocation)), event)
    elif (revocation.end_user_id or revocation.end_user_count) and part == 0:
        # Nor does a JWT show an end user whom its client merely claimed.
        covered = candidates(revocation).filter(covered_by(revocation))
        if (claimed := _named(covered.filter(is_jwt=True, end_user_claimed=True), event))["also"]:
            facts |= claimed
    if revocation.token_count or revocation.end_user_count:
        name = "tokens" if revocation.token_count else "end_users"
        members[name] = revocation.public_id
        facts |= {name: _list_part(revocation, name, part, event)}
        facts |= {"part": part + 1, "parts": parts_for(revocation)}
    return members, facts


def _list_part(revocation: Revocation, name: str, part: int, event: AuditEvent) -> list[str]:
    """Of tokens, exactly those that it covers: the rest of their grants too, with cascade."""
    start = part * IDS_IN_A_PART
    entries = LISTS[name].entries_of(revocation).order_by("pk")[start : start + IDS_IN_A_PART]
    if name == "end_users":
        return LISTS[name].values_of(entries)
    if not (rows := list(entries.values_list("token", "grant"))):
        return []  # a restore has lost them
    token_ids, grant_ids = zip(*rows, strict=True)
    alive = Q(unexpired_at(event.at), replaced_at=None)
    reached = Q(pk__in=token_ids) | Q(alive, grant__in=set(grant_ids) - {None})
    pks = Token.objects.filter(reached, covered_by(revocation)).values_list("pk", flat=True)
    return [Token.ids.encode(pk) for pk in sorted(pks)]


def _also_reached(event: AuditEvent, token: Token) -> dict[str, Any]:
    """For a receiver that goes by the ids of tokens."""
    reach = event.details.get("reach")
    if _reaches_the_grant(event):
        return _named(of_same_grant(token).exclude(pk=token.pk), event)
    partner = partner_of(token) if reach == Reach.PARTNER or event.details.get("cascade") else None
    return {"also": [partner.public_id] if partner else []}


def _named(tokens: QuerySet[Token], event: AuditEvent) -> dict[str, Any]:
    living = tokens.filter(unexpired_at(event.at), replaced_at=None, issued_at__lte=event.at)
    pks = living.order_by("-pk").values_list("pk", flat=True)[: MAX_NAMED + 1]
    ids = [Token.ids.encode(pk) for pk in pks]
    return {"also": ids[:MAX_NAMED], **({"also_is_cut": True} if ids[MAX_NAMED:] else {})}


def _user(end_user: EndUser) -> dict[str, str]:
    """An erased end user still has to narrow the subject, or the event would name everyone."""
    if end_user.external_id is None:
        return _opaque(end_user.public_id)
    return {"format": "iss_sub", "iss": settings.RESCIND_PUBLIC_URL, "sub": end_user.external_id}


def _opaque(name: str) -> dict[str, str]:
    return {"format": "opaque", "id": name}
