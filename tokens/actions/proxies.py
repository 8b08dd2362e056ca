"""Storing and deploying bundles. `policies.deployment` compiles one before it comes here."""

import json
import re
from collections.abc import Mapping

from django.db import transaction
from django.db.models import Max
from django.db.models.functions import Left

from tokens import validation
from tokens.actions import audit, records
from tokens.db import clock, locks
from tokens.errors import Conflict, InvalidInput
from tokens.lib import credentials, encryption
from tokens.models import MapEntry, Proxy, Revision
from tokens.queries.proxies import deployed_proxies, variables_of
from tokens.roles import Actor, Permission

MAX_VARIABLES = 100
MAX_VARIABLE = 16_384


@transaction.atomic
def store_and_deploy(
    actor: Actor,
    name: str,
    files: dict[str, str],
    *,
    base_paths: list[str],
    warnings: list[str],
    variables: Mapping[str, str] | None = None,
) -> Revision:
    """The same files again make no new revision."""
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.PROXIES)
    proxy = Proxy.objects.filter(name=name).first() or Proxy(name=name)
    records.save(proxy)
    digest = credentials.digest(json.dumps(files, sort_keys=True)).hex()
    revision = proxy.revisions.filter(digest=digest).first() or proxy.revisions.create(
        number=(proxy.revisions.aggregate(last=Max("number"))["last"] or 0) + 1,
        sealed_files=encryption.seal(files),
        digest=digest,
        base_paths=base_paths,
        warnings=warnings,
        created_at=clock.tick(),
        created_by=actor.name,
    )
    set_variables(actor, proxy, variables or {})
    deploy_revision(actor, revision)
    return revision


@transaction.atomic
def deploy_revision(actor: Actor, revision: Revision, reason: str = "") -> None:
    """Every node runs it from its next request on."""
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.PROXIES)
    proxy = records.lock(revision.proxy)
    for other in deployed_proxies().exclude(pk=proxy.pk):
        for path in set(other.deployed.base_paths if other.deployed else []):
            if path in revision.base_paths:
                message = f"The proxy {other.name} is already deployed at the base path {path}."
                raise Conflict("base_path_in_use", message)
    if proxy.deployed_id != revision.pk:
        Proxy.objects.filter(pk=proxy.pk).update(deployed=revision)
        audit.record(actor, "deployed", proxy, reason=reason, revision=revision.number)


@transaction.atomic
def undeploy(actor: Actor, proxy: Proxy, reason: str = "") -> None:
    """Its revisions are kept, and so are the tokens that it issued."""
    actor.require(Permission.ADMINISTER)
    if Proxy.objects.filter(pk=proxy.pk, deployed__isnull=False).update(deployed=None):
        audit.record(actor, "undeployed", proxy, reason=reason)


@transaction.atomic
def delete_proxy(actor: Actor, proxy: Proxy, reason: str = "") -> None:
    actor.require(Permission.ADMINISTER)
    proxy = records.lock(proxy)
    audit.record(actor, "deleted", proxy, reason=reason)
    for scope in ("apiproxy", "policy"):
        start = f"{scope}:{proxy.name}:"  # SQLite's `startswith` would ignore case
        MapEntry.objects.alias(start=Left("map", len(start))).filter(start=start).delete()
    proxy.delete()


@transaction.atomic
def set_variables(actor: Actor, proxy: Proxy, changes: Mapping[str, str | None]) -> None:
    """A value of None removes the variable."""
    actor.require(Permission.ADMINISTER)
    for name, value in changes.items():
        if not re.fullmatch(r"private\.[\w.-]{1,200}", name, re.ASCII):
            message = "A name is private. followed by letters, digits, '.', '_' or '-'."
            raise InvalidInput("invalid", message, field="variables")
        if value is not None and not 0 < len(value) <= MAX_VARIABLE:
            message = f"A value has 1 to {MAX_VARIABLE:,} characters."
            raise InvalidInput("invalid", message, field="variables")
        validation.check("variables", value or "", validation.storable)
    proxy = records.lock(proxy)
    before = variables_of(proxy)
    after = {name: value for name, value in {**before, **changes}.items() if value is not None}
    if len(after) > MAX_VARIABLES:
        raise InvalidInput("invalid", f"At most {MAX_VARIABLES} are allowed.", field="variables")
    if after != before:
        Proxy.objects.filter(pk=proxy.pk).update(sealed_variables=encryption.seal(after))
        audit.record(actor, "variables_changed", proxy, names=sorted(changes))
