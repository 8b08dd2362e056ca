"""Operators whom an OpenID Connect provider vouches for."""

import re
from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.db import transaction

from tokens.actions import audit, records
from tokens.actions.access import operators
from tokens.db import locks
from tokens.errors import Forbidden
from tokens.lib import credentials
from tokens.models import Operator
from tokens.roles import Actor, EntryPoint, Role

PROVIDER = Actor.with_role("single sign-on", EntryPoint.CONSOLE, Role.ADMIN)
STRONGEST_FIRST = [Role.ADMIN, Role.OPERATOR, Role.VIEWER, Role.ISSUER]
VERIFIABLE = ["email", "phone_number"]  # which a person may simply type in at the provider


@transaction.atomic
def admit(claims: Mapping[str, Any]) -> Operator:
    """Make the operator, or bring their role up to date. The claims are already verified."""
    role = _role_of(claims)
    locks.hold(locks.Lock.OPERATORS)
    # By subject, never by name: whoever could choose a name could take over an account.
    subject = credentials.digest(f"{claims['iss']}\n{claims['sub']}").hex()
    operator = Operator.objects.filter(sso_subject=subject).first()
    if operator is None:
        is_doubted = claims.get("email_verified") in (False, "false")  # it may be a colleague's
        email = None if is_doubted else claims.get("email")
        name = str(email or claims.get("preferred_username") or claims["sub"])
        name = re.sub(r"[^\w.@+-]", "-", Operator.normalize_username(name))[:150]
        operator = Operator(username=name, role=role, sso_subject=subject)
        operator.set_unusable_password()
        records.save(operator, duplicate="Another operator already has your name. Ask an admin.")
        audit.record(PROVIDER, "created", operator, role=role)
    if not operator.is_active:
        raise Forbidden("disabled", "This account is disabled.")
    return operators.update_operator(PROVIDER, operator, role=role)


def _role_of(claims: Mapping[str, Any]) -> str:
    name = settings.RESCIND_OIDC_ROLE_CLAIM
    if name in VERIFIABLE and claims.get(f"{name}_verified") not in (True, "true"):
        raise Forbidden("no_role", f"Your provider does not say that your {name} is verified.")
    value: Any = claims
    for step in [name] if name in claims else name.split("."):
        value = value.get(step) if isinstance(value, Mapping) else None
    given = value if isinstance(value, list) else [value]
    roles = {settings.RESCIND_OIDC_ROLES.get(each) for each in given if isinstance(each, str)}
    for role in STRONGEST_FIRST:
        if role in roles:
            return role.value
    raise Forbidden("no_role", f"Your {name} claim gives you no role here.")
