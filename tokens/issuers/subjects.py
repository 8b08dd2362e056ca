"""Whom a signal is about: the subject identifiers of RFC 9493."""

from typing import Any

from django.conf import settings

from tokens import validation
from tokens.errors import Forbidden, InvalidInput, NotFound
from tokens.issuers.presets import preset_of
from tokens.issuers.reading import end_user_named
from tokens.models import Issuer
from tokens.queries.issuers import issuers
from tokens.queries.unknown_end_users import unknown_among

EMAIL_CLAIMS = {"email", "upn"}


def format_of(subject: object) -> str:
    """Drafts of RISC called it `subject_type`, and Okta leaves `complex` out."""
    if not isinstance(subject, dict):
        raise InvalidInput("invalid", "The subject is missing, or is not an object.")
    named = subject.get("format") or subject.get("subject_type") or "complex"
    return str(named).replace("-", "_")


def text_in(subject: Any, member: str) -> str:
    value = subject.get(member) if isinstance(subject, dict) else None
    if not (isinstance(value, str) and validation.is_name(value)):
        raise InvalidInput(
            "invalid", f"The subject's {member} is missing, or is not a line of text."
        )
    return value


def end_users_in(subject: Any, issuer: Issuer | None) -> list[str]:
    """Their ids here. An issuer can name only its own; an operator, with None, anyone."""
    kind = format_of(subject)
    if kind == "opaque":
        name = text_in(subject, "id")
        return [end_user_named(issuer, name) if issuer else name]
    if kind == "iss_sub":
        return [_by_issuer(subject.get("iss"), text_in(subject, "sub"), issuer)]
    if kind == "email":
        return _by_email(text_in(subject, "email"), issuer)
    raise InvalidInput("invalid", "The subject's format must be opaque, email or iss_sub.")


def _by_issuer(named: object, name: str, caller: Issuer | None) -> str:
    if caller and named != caller.issuer:
        raise Forbidden("permission_denied", "An issuer may name only its own end users.")
    if named == settings.RESCIND_PUBLIC_URL:
        return name
    for issuer in issuers():
        if issuer.issuer == named:
            return end_user_named(issuer, name)
    raise InvalidInput("invalid", "The subject's iss is neither ours nor a trusted issuer's.")


def _by_email(email: str, caller: Issuer | None) -> list[str]:
    """We keep no email addresses, so one is known only where it is the end user's id."""
    if caller and not EMAIL_CLAIMS.isdisjoint(preset_of(caller).end_user):
        return [end_user_named(caller, each) for each in dict.fromkeys([email, email.lower()])]
    prefixes = [caller.end_user_prefix] if caller else ["", *(i.end_user_prefix for i in issuers())]
    names = [prefix + each for prefix in prefixes for each in dict.fromkeys([email, email.lower()])]
    unknown = unknown_among(names)
    if known := [name for name in names if name not in unknown]:
        return known
    message = "No end user has this email as their id. Name them by iss_sub."
    raise NotFound("unknown_end_user", message)
