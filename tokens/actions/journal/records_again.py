"""Replaying what was done to apps, keys, developers, end users and our own accounts."""

from datetime import datetime
from typing import Any

from tokens.actions import records
from tokens.actions.access.operators import end_sessions
from tokens.actions.deleting.erasure import erase_end_user
from tokens.actions.directory import apps, developers, keys
from tokens.actions.issuers import registry
from tokens.actions.issuing import signing
from tokens.actions.journal import references
from tokens.actions.journal.entries import Entry, Outcome
from tokens.errors import Conflict
from tokens.models import (
    ApiKey,
    App,
    Binding,
    Developer,
    EndUser,
    Issuer,
    Key,
    Operator,
    Product,
    RetiredSecret,
    SigningKey,
    UnfinishedUpgrade,
)

_VERBS = {"revoked": "revoked", "inactive": "revoked", "approved": "approved", "active": "approved"}


def field(entry: Entry) -> Outcome:
    change, name, value = entry.change, entry.change["name"], entry.change["to"]
    owner, client = change["client"] or (None, None)
    if client:
        if (issuer := Issuer.objects.filter(developer__public_id=owner).first()) is None:
            return Outcome.WAITING  # its JWTs are good again as soon as the issuer is added again
        registry.add_client(entry.actor, issuer, client)
    record = _find(change["type"], change["record"], None if client else entry.at)
    if record is None:
        return Outcome.NO_TARGET
    if name == "is_active" and not value:
        end_sessions(record)  # they stay ended even if the account was enabled again
    if not entry.is_outdated:
        value = datetime.fromisoformat(value) if name == "expires_at" and value else value
        verb = _VERBS.get(str(value), "updated") if name == "status" else "updated"
        records.update(
            entry.actor, record, {name: value}, editable={name}, verb=verb, reason=entry.reason
        )
    return Outcome.APPLIED


def deletion(entry: Entry) -> Outcome:
    if (record := _find(entry.change["type"], entry.change["record"], entry.at)) is None:
        return Outcome.NO_TARGET
    if isinstance(record, Operator):  # even the last admin, whose successor may be lost
        entry.audit("deleted", record)
        record.delete()
    else:
        actions: dict[type, Any] = {
            App: apps.delete_app,
            Key: keys.delete_key,
            Developer: developers.delete_developer,
        }
        actions[type(record)](entry.actor, record, entry.reason)
    return Outcome.APPLIED


def bindings(entry: Entry) -> Outcome:
    if (key := _find("key", entry.change["key"], entry.at)) is None:
        return Outcome.NO_TARGET
    if not entry.is_outdated:
        statuses = entry.change["statuses"]
        products = list(Product.objects.filter(name__in=statuses))
        keys.update_key(entry.actor, key, products=products)
        for product in products:
            status = Binding.Status(statuses[product.name]).value
            keys.set_binding_status(entry.actor, key, product, status, entry.reason)
    return Outcome.APPLIED


def secrets(entry: Entry) -> Outcome:
    try:
        sealed, outcome = references.unseal(entry.change["sealed"]), Outcome.APPLIED
    except Conflict:  # under another secret key: the old secret must still end
        sealed, outcome = {}, Outcome.FAILED
    dead, current, previous = (
        bytes.fromhex(sealed.get(name) or "") or None for name in ("dead", "current", "previous")
    )
    if dead:
        RetiredSecret.objects.get_or_create(digest=dead)
    if (key := _find("key", entry.change["key"], entry.at)) is None:
        return Outcome.NO_TARGET
    if not entry.is_outdated:
        Key.objects.filter(pk=key.pk).update(
            secret_digest=current,
            secret_hint=sealed.get("hint", ""),
            previous_secret_digest=previous,
            previous_secret_expires_at=entry.time("previous_until"),
            compromised_at=entry.time("compromised_at"),
            times_compromised=entry.change["times_compromised"],
        )
        if entry.time("compromised_at") == entry.at:
            entry.audit("compromised", key, has_new_secret=current is not None)
        else:
            entry.audit("secret_rotated", key)
    return outcome


def block(entry: Entry) -> Outcome:
    change = entry.change
    end_user = EndUser.objects.filter(pk__in=references.find_end_users(change["end_users"])).first()
    if end_user is None:
        return Outcome.NO_TARGET
    if not entry.is_outdated:
        EndUser.objects.filter(pk=end_user.pk).update(
            blocked_at=entry.at if change["blocked"] else None,
            blocked_by_issuer=(change["blocked"] and change["by_issuer"]) or None,
            signalled_at=entry.time("signalled_at"),
        )
        entry.audit("blocked" if change["blocked"] else "unblocked", end_user)
    return Outcome.APPLIED


def erasure(entry: Entry) -> Outcome:
    references.keep_lost_out(entry.change["adopted"])
    named = EndUser.objects.filter(pk__in=references.find_end_users(entry.change["end_users"]))
    if (end_user := named.first()) is None:
        return Outcome.WAITING  # an earlier entry that has failed may yet bring their row back
    if end_user.external_id is not None:
        erase_end_user(entry.actor, end_user, entry.reason)
    return Outcome.APPLIED


def api_key(entry: Entry) -> Outcome:
    found = ApiKey.objects.filter(digest=bytes.fromhex(entry.change["digest"]), revoked_at=None)
    if (key := found.first()) is None:
        return Outcome.NO_TARGET
    found.update(revoked_at=entry.at)
    entry.audit("revoked", key)
    return Outcome.APPLIED


def password(entry: Entry) -> Outcome:
    if (operator := _find("operator", entry.change["operator"], entry.at)) is None:
        return Outcome.NO_TARGET
    if not entry.is_outdated:
        operator.password = references.unseal(entry.change["sealed"])
        operator.save(update_fields=["password"])
        entry.audit("password_changed", operator)
    return Outcome.APPLIED


def withdrawal(entry: Entry) -> Outcome:
    signing.withdraw_keys(SigningKey.objects.filter(created_at__lt=entry.at), entry.at)
    entry.audit("rotated", signing.ensure_signing_key(), withdraw=True)
    return Outcome.APPLIED


def upgrade(entry: Entry) -> Outcome:
    """A backup of an earlier release is migrated anew, though none of its nodes runs any more."""
    return Outcome.APPLIED if UnfinishedUpgrade.objects.all().delete()[0] else Outcome.NO_TARGET


def _find(kind: str, public_id: str, made_by: datetime | None) -> Any:
    """One that was made later under the same name is another record."""
    found = references.with_public_id(kind, public_id)
    return (found.filter(created_at__lte=made_by) if made_by else found).first()
