"""Finding whatever a person has pasted: a credential, an id or a name."""

import base64
import re
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from django.db.models import Case, Model, Q, QuerySet, When

from tokens import validation
from tokens.lib import credentials, pasted
from tokens.lib.any_case import containing, starting
from tokens.models import ApiKey, App, Developer, EndUser, Key, Product, Revocation, Token
from tokens.queries import directory
from tokens.queries.clients import with_working_secret
from tokens.queries.public_ids import with_public_ids
from tokens.queries.tokens import newest_first

LIMIT = 10
MAX_WORDS = 300
_WORD = re.compile(r"[\w.~+/%-]{8,}=*", re.ASCII)
_NETWORK = re.compile(r"(\d{1,3}(\.\d{1,3}){3}|(?=.*:.*:)[\da-fA-F:.]{2,45})(/\d{1,3})?", re.ASCII)
_BASIC = re.compile(r"basic\s+([A-Za-z0-9+/]+=*)", re.IGNORECASE)


def search(text: str) -> list[Model]:
    """Credentials if there are any, else exact ids and names, else parts of names."""
    if not validation.is_storable(text) or not text.strip():
        return []
    wholes, words = [text, pasted.bare(text)], _candidates(text)
    found = _by_secret(words) or _by_name(wholes) or _by_id(words)
    if found or not validation.is_name(wholes[1]):
        return found
    return [row for rows in SUGGESTIONS.values() for row in rows(wholes[1])[:LIMIT]]


def network_in(text: str) -> str | None:
    """Also one that is mistyped, so that the list can say what is wrong with it."""
    bare = re.sub(r"^\[(.*)\](:\d+)?$|^([\d.]+):\d+$", r"\1\3", text.strip().strip("\"'"))
    return bare if _NETWORK.fullmatch(bare) else None


def holds_a_secret(text: str) -> bool:
    """An imported token has no prefix to tell it by, so the store is asked."""
    return bool(_by_secret(_candidates(text)))


def apps_like(part: str) -> QuerySet[App]:
    matches = App.objects.filter(containing("name", part) | Q(public_id=part))
    return matches.select_related("developer").order_by(_best_first("name", part), "name", "id")


def developers_like(part: str) -> QuerySet[Developer]:
    return Developer.objects.filter(containing("email", part)).order_by(
        _best_first("email", part), "id"
    )


def keys_like(part: str) -> QuerySet[Key]:
    return Key.objects.filter(client_id__startswith=part).select_related("app")


def end_users_like(part: str) -> QuerySet[EndUser]:
    # An index serves only the exact case.
    starts_so = Q(external_id__startswith=part) if part.isascii() else starting("external_id", part)
    return EndUser.objects.filter(starts_so)


def products_like(part: str) -> QuerySet[Product]:
    return Product.objects.filter(containing("name", part)).order_by(
        _best_first("name", part), "name"
    )


SUGGESTIONS: dict[str, Any] = {
    "app": apps_like,
    "developer": developers_like,
    "key": keys_like,
    "end_user": end_users_like,
    "product": products_like,
}


def _best_first(column: str, part: str) -> Case:
    """The text itself, then what starts with it, then what only contains it."""
    whole, start = Q((f"{column}__iexact", part)), starting(column, part)
    return Case(When(whole, then=0), When(start, then=1), default=2)


def _candidates(text: str) -> list[str]:
    return list(dict.fromkeys([*pasted.readings(text), *_words(text)]))[:MAX_WORDS]


def _words(text: str) -> list[str]:
    """Everything in a log line or a command that could be a credential or an id."""
    words = [match[0] for match in credentials.PATTERN.finditer(text)]
    for encoded in _BASIC.findall(text):
        with suppress(ValueError):
            words += base64.b64decode(encoded).decode().split(":", 1)
    for word in _WORD.findall(text):
        words += [word, unquote(word), word.rstrip("."), *word.split("/")]
    words += [word.strip(pasted.WRAPPING) for word in text.split()]
    return [word for word in words if len(word) >= 8 and validation.is_storable(word)]


def _by_secret(words: list[str]) -> list[Model]:
    digests = [credentials.digest(word) for word in words]
    return [
        *newest_first(Token.objects.filter(digest__in=digests))[:LIMIT],
        *Key.objects.filter(with_working_secret(digests)).select_related("app")[:LIMIT],
        *ApiKey.objects.filter(digest__in=digests)[:LIMIT],
    ]


def _by_name(names: list[str]) -> list[Model]:
    apps = App.objects.filter(Q(name__in=names) | Q(public_id__in=names))
    return [
        *apps.select_related("developer")[:LIMIT],
        *Developer.objects.filter(directory.has_email(names[-1]) | Q(public_id__in=names)),
        *Key.objects.filter(client_id__in=names).select_related("app"),
        *EndUser.objects.filter(external_id__in=names),
        *Product.objects.filter(name__in=names),
    ]


def _by_id(words: list[str]) -> list[Model]:
    return [
        *with_public_ids(newest_first(), words)[:LIMIT],
        *with_public_ids(Revocation.objects.all(), words)[:LIMIT],
        *Key.objects.filter(client_id__in=words).select_related("app")[:LIMIT],
        *App.objects.filter(public_id__in=words).select_related("developer")[:LIMIT],
    ]
