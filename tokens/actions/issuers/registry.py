"""The issuers that we trust, and their clients."""

import uuid
from typing import Any

from django.conf import settings
from django.db import transaction

from tokens import validation
from tokens.actions import audit, records
from tokens.actions.directory import apps, developers, keys
from tokens.db import locks
from tokens.errors import Conflict, InvalidInput
from tokens.models import App, Developer, Issuer, Key, Token
from tokens.models.issuers import FOREIGN_GRANT_TYPE
from tokens.roles import PERMISSIONS, Actor, EntryPoint, Permission, Role

EDITABLE = {"name", "audience", "jwks_uri", "preset", "claims", "accept_signals"}
KEY_SET = ("keys", "keys_fetched_at", "keys_tried_at", "keys_error")
_DUPLICATE: dict[str, Any] = {"duplicate": "An issuer has this name.", "field": "name"}


def draft(*, name: str, end_user_prefix: str | None = None, **fields: Any) -> Issuer:
    prefix = f"{name}:" if end_user_prefix is None else end_user_prefix
    return Issuer(name=name, end_user_prefix=prefix, **fields)


def validate(issuer: Issuer) -> None:
    records.validate(issuer, besides={"jwks_uri"} if not issuer.jwks_uri else set())
    if not issuer.audiences:
        raise InvalidInput("invalid", "This may not be blank.", field="audience")
    if issuer.issuer == settings.RESCIND_PUBLIC_URL:
        raise InvalidInput("invalid", "This is Rescind's own issuer.", field="issuer")


def acting(issuer: Issuer) -> Actor:
    """What its tokens and signals bring about is audited under its name."""
    return Actor(issuer.name, EntryPoint.OAUTH, PERMISSIONS[Role.ADMIN])


@transaction.atomic
def create_issuer(actor: Actor, issuer: Issuer) -> Issuer:
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.ISSUERS)
    prefix = issuer.end_user_prefix
    for other in Issuer.objects.all():
        if other.issuer == issuer.issuer:
            raise Conflict("already_exists", f"{other} is this issuer already.", field="issuer")
        if other.name == issuer.name:
            raise Conflict("already_exists", _DUPLICATE["duplicate"], field="name")
        if prefix.startswith(other.end_user_prefix) or other.end_user_prefix.startswith(prefix):
            message = f"This overlaps the prefix of {other}, so one could name the other's users."
            raise InvalidInput("prefix_overlaps", message, field="end_user_prefix")
    named_so = Token.objects.filter(end_user__external_id__startswith=prefix)
    if named_so.exclude(grant_type=FOREIGN_GRANT_TYPE).exists():
        message = "The ids of some of our own end users begin so, and the issuer could name them."
        raise InvalidInput("prefix_overlaps", message, field="end_user_prefix")
    own_id = _id_within(issuer, "")
    issuer.developer = developers.create_developer(
        actor, email=f"{own_id[:8]}@issuer.invalid", public_id=own_id, first_name=issuer.name
    )
    records.save(issuer, **_DUPLICATE)
    audit.record(actor, "created", issuer, issuer=issuer.issuer, audience=issuer.audience)
    return issuer


@transaction.atomic
def update_issuer(
    actor: Actor, issuer: Issuer, /, *, fetched: Issuer | None = None, **changes: Any
) -> Issuer:
    """`fetched` has the keys from a new `jwks_uri`. Tokens already adopted stay as they are."""
    actor.require(Permission.ADMINISTER)
    enabled = changes.pop("enabled", None)
    issuer = records.update(actor, issuer, changes, editable=EDITABLE, **_DUPLICATE)
    validate(issuer)
    if fetched:
        Issuer.objects.filter(pk=issuer.pk).update(**{n: getattr(fetched, n) for n in KEY_SET})
    if enabled is not None:
        set_issuer_enabled(actor, issuer, enabled)
    return Issuer.objects.get(pk=issuer.pk)


@transaction.atomic
def set_issuer_enabled(actor: Actor, issuer: Issuer, enabled: bool, reason: str = "") -> Issuer:
    """While it is disabled, its tokens are refused, seen or not."""
    actor.require(Permission.REVOKE)
    issuer = records.lock(issuer)
    if issuer.enabled != enabled:
        status = Developer.Status.ACTIVE if enabled else Developer.Status.INACTIVE
        issuer.developer = developers.set_developer_status(actor, issuer.developer, status, reason)
        audit.record(actor, "enabled" if enabled else "disabled", issuer, reason=reason)
    return issuer


@transaction.atomic
def delete_issuer(actor: Actor, issuer: Issuer, reason: str = "") -> None:
    """Its apps and tokens go with it. Back under its prefix, it answers to its revocations."""
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.ISSUERS)
    issuer = records.lock(issuer)
    audit.record(actor, "deleted", issuer, reason=reason)
    developers.delete_developer(actor, issuer.developer, reason)


@transaction.atomic
def add_client(actor: Actor, issuer: Issuer, client: str) -> Key:
    """So that it can be revoked before any of its tokens is seen. It has no secret here."""
    actor.require(Permission.REVOKE)
    validation.check("client_id", client, validation.name)
    locks.hold(locks.Lock.ISSUERS)
    client_id, own_id = issuer.client_id_for(client), _id_within(issuer, client)
    if key := Key.objects.filter(client_id=client_id, app__public_id=own_id).first():
        return key
    maker = Actor(actor.name, actor.door, PERMISSIONS[Role.ADMIN])
    app = App.objects.filter(public_id=own_id).first() or apps.register_app(
        maker, issuer.developer, name=client, public_id=own_id
    )
    return keys.add_key(maker, app, client_id=client_id, products=[], without_secret=True).key


def note_key_set(issuer: Issuer) -> None:
    """A failure leaves the keys alone, since another node may have fetched newer ones."""
    has_answered = issuer.keys_fetched_at == issuer.keys_tried_at
    names = KEY_SET if has_answered else ("keys_tried_at", "keys_error")
    same = Issuer.objects.filter(pk=issuer.pk, jwks_uri=issuer.jwks_uri)
    same.update(**{name: getattr(issuer, name) for name in names})


def _id_within(issuer: Issuer, client: str) -> str:
    """The same whenever it is made, so that revocations find it again after a deletion."""
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"{issuer.issuer}\n{client}"))
