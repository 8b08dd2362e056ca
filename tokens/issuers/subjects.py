"""Whom a signal is about: the subject identifiers of RFC 9493."""

from typing import Any

from django.conf import settings

from tokens import validation
from tokens.errors import Forbidden, InvalidInput, NotFound
from tokens.issuers.presets import preset_of
from tokens.models import Issuer
from tokens.queries.issuers import end_users_with_alias, issuers
from tokens.queries.unknown_end_users import unknown_among

EMAIL_CLAIMS = {"email", "upn"}


class UnknownSubject(NotFound):
    status = 400  # 404 would tell the caller that there is nobody to sign out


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
        return _by_name(name, issuer) if issuer else [name]
    if kind == "iss_sub":
        return _by_issuer(subject.get("iss"), text_in(subject, "sub"), issuer)
    if kind == "email":
        return _by_email(text_in(subject, "email"), issuer)
    raise InvalidInput("invalid", "The subject's format must be opaque, email or iss_sub.")


def names_as_tokens_do(subject: Any, issuer: Issuer) -> bool:
    return format_of(subject) != "email" and preset_of(issuer).end_user == ("sub",)


def _by_issuer(named: object, name: str, caller: Issuer | None) -> list[str]:
    if caller and named != caller.issuer:
        raise Forbidden("permission_denied", "An issuer may name only its own end users.")
    if named == settings.RESCIND_PUBLIC_URL:
        return [name]
    for issuer in issuers():
        if issuer.issuer == named:
            return _by_name(name, issuer)
    raise InvalidInput("invalid", "The subject's iss is neither ours nor a trusted issuer's.")


def _by_name(name: str, issuer: Issuer) -> list[str]:
    """It is the end user's id at the issuer, or the `sub` of a token that we have seen."""
    own, seen = _with_prefix(name, issuer), end_users_with_alias(issuer, name)
    if seen:
        return seen if unknown_among([own]) else list(dict.fromkeys([own, *seen]))
    if _goes_by_email(issuer) and "@" not in name and unknown_among([own]):
        message = "End users go by their email here, and no token seen so far has this sub."
        raise UnknownSubject("unknown_end_user", f"{message} Name them by email.")
    return [own]


def _by_email(email: str, caller: Issuer | None) -> list[str]:
    """We keep no email addresses, so one is known only where a token names its end user by it."""
    spellings = dict.fromkeys([email, email.lower()])
    asked = [caller] if caller else list(issuers())
    known = [name for issuer in asked for name in end_users_with_alias(issuer, email)]
    if caller and _goes_by_email(caller):
        known += [_with_prefix(each, caller) for each in spellings]
    else:
        prefixes = [*([] if caller else [""]), *(issuer.end_user_prefix for issuer in asked)]
        names = [prefix + each for prefix in prefixes for each in spellings]
        known += sorted(set(names).difference(unknown_among(names)))
    if not known:
        message = "No end user has this email as their id. Name them by iss_sub."
        raise NotFound("unknown_end_user", message)
    return list(dict.fromkeys(known))


def _goes_by_email(issuer: Issuer) -> bool:
    return not EMAIL_CLAIMS.isdisjoint(preset_of(issuer).end_user)


def _with_prefix(name: str, issuer: Issuer) -> str:
    if not validation.is_name(full := issuer.end_user_prefix + name):
        raise InvalidInput("invalid", "With the issuer's prefix, the subject's id is too long.")
    return full
