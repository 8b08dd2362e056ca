"""Deploying a bundle, and answering a request with whichever one is deployed."""

import uuid
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from django.conf import settings
from django.db import transaction

from tokens.actions import proxies as actions
from tokens.errors import InvalidInput, Refusal
from tokens.models import Proxy, Revision
from tokens.policies.bundles import Bundle, compile_files
from tokens.policies.context import Context
from tokens.policies.endpoints import Endpoint
from tokens.policies.faults import Fault
from tokens.policies.files import read_path
from tokens.policies.messages import Message
from tokens.queries import proxies
from tokens.roles import Actor, Permission

EXAMPLE = Path(__file__).with_name("example")


def deploy_bundle(
    actor: Actor,
    files: dict[str, str],
    name: str | None = None,
    variables: Mapping[str, str] | None = None,
) -> Revision:
    """Nothing is stored unless all of it compiles, so the running revision keeps serving."""
    actor.require(Permission.ADMINISTER)
    bundle = compile_files(files)
    if not bundle.endpoints:
        message = (
            "This is one policy. Only a whole bundle, with apiproxy/proxies/, can be deployed."
        )
        raise InvalidInput("invalid_bundle", message)
    if not (name := name or bundle.name):
        message = "The bundle has no apiproxy/NAME.xml to take its name from, so give one."
        raise InvalidInput("required", message, field="name")
    warnings = list(map(str, bundle.warnings))
    with transaction.atomic():
        for policy in bundle.policies:
            policy.install(actor, name)
        return actions.store_and_deploy(
            actor, name, files, base_paths=bundle.base_paths, warnings=warnings, variables=variables
        )


def deploy_example(actor: Actor) -> None:
    """For the demo. Once any proxy has been stored, what is deployed is the operator's affair."""
    if not Proxy.objects.exists():
        deploy_bundle(actor, read_path(EXAMPLE))


def find_endpoint(
    request: Message, known: Mapping[str, object], *, address: str, prefix: str
) -> tuple[Endpoint, Context]:
    """`known` is the variables that only the HTTP request can tell, such as client.ip."""
    live = [(proxy, proxy.deployed) for proxy in proxies.deployed_proxies() if proxy.deployed]
    endpoint, context = route(request, live, known)
    context.address, context.prefix = address, prefix
    context.variables["proxy.basepath"] = prefix + context.text("proxy.basepath")
    return endpoint, context


def deployed_base_paths() -> list[str]:
    revisions = filter(None, (proxy.deployed for proxy in proxies.deployed_proxies()))
    return [base for revision in revisions for base in revision.base_paths]


def is_served(path: str, base_paths: list[str]) -> bool:
    return any(_suffix(base, path) is not None for base in base_paths)


def route(
    request: Message, candidates: list[tuple[Proxy, Revision]], known: Mapping[str, object]
) -> tuple[Endpoint, Context]:
    """The longest base path wins, and of two as long, the one with fewer wildcards."""
    matches = [
        (base, suffix, proxy, revision)
        for proxy, revision in candidates
        for base in revision.base_paths
        if (suffix := _suffix(base, request.path)) is not None
    ]
    if not matches:
        code = "messaging.adaptors.http.flow.ApplicationNotFound"
        raise Fault(404, code, "Unable to identify proxy for this host and url")
    base, suffix, proxy, revision = min(matches, key=lambda m: (len(m[1]), m[0].count("*")))
    try:
        bundle, private = _compiled(revision.pk, revision.digest), proxies.variables_of(proxy)
    except Refusal as refusal:
        raise Fault(500, "messaging.runtime.ProxyUnavailable", refusal.code) from None
    endpoint = bundle.endpoints[bundle.base_paths.index(base)]
    variables = {
        **bundle.variables,
        **{f"private.{name}": value for name, value in bundle.variables.items()},
        # Apigee reads a property by either name, so one that is set here stands for both.
        **{name.removeprefix("private."): private[name] for name in private if _is_property(name)},
        **private,
        **known,
        "apiproxy.name": proxy.name,
        "apiproxy.revision": str(revision.number),
        "proxy.name": endpoint.name,
        "proxy.basepath": request.path.removesuffix(suffix),
        "proxy.pathsuffix": suffix,
        "organization.name": settings.RESCIND_ORGANIZATION,
        "environment.name": settings.RESCIND_APIGEE_ENVIRONMENT,
        "messageid": str(uuid.uuid4()),
    }
    return endpoint, Context(request, variables, secrets=set(private.values()))


@lru_cache(maxsize=256)
def _compiled(revision_id: int, digest: str) -> Bundle:
    """A revision never changes, so this cannot go stale. The digest guards against a restore."""
    return compile_files(proxies.files_of(Revision.objects.get(pk=revision_id)))


def _suffix(base: str, path: str) -> str | None:
    wanted, given = base.rstrip("/").split("/"), path.split("/")
    pairs = zip(wanted, given, strict=False)
    if len(given) < len(wanted) or not all(a == b or (a == "*" and b) for a, b in pairs):
        return None
    return "/".join(["", *given[len(wanted) :]])


def _is_property(name: str) -> bool:
    return name.startswith("private.propertyset.")
