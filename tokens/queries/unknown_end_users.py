"""End users who were named but have no token, and who may have been meant instead."""

import unicodedata
from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Lower, Now, Trim

from tokens.db.bulk_inserts import external_id_in
from tokens.lib import any_case
from tokens.lib.pasted import WRAPPING
from tokens.models import EndUser, Issuer, Token
from tokens.queries.coverage import unexpired_at


def unknown_among(names: Sequence[str]) -> list[str]:
    known = _with_tokens().filter(external_id_in(names)).values_list("external_id", flat=True)
    found = set(known)
    return [name for name in names if name not in found]


def lapsed_among(names: Sequence[str]) -> list[str]:
    """Those who have tokens, all of which have expired."""
    lapsed = _with_tokens().exclude(_has_a_token(unexpired_at(Now())))
    return list(
        filter(None, lapsed.filter(external_id_in(names)).values_list("external_id", flat=True))
    )


def near_matches(names: Sequence[str], *, unexpired: bool = False) -> dict[str, str]:
    """For a few ids: one that differs in case, in what surrounds it, or by a domain or prefix."""
    among = _with_tokens(unexpired_at(Now())) if unexpired else _with_tokens()
    cores = {name: name.strip(WRAPPING) for name in names}
    prefixes = [*Issuer.objects.values_list("end_user_prefix", flat=True), ""]
    guesses = [(name, prefix + core) for name, core in cores.items() for prefix in prefixes]
    exact = among.filter(external_id__in=[guess for _, guess in guesses])
    found = set(exact.values_list("external_id", flat=True))
    near = {name: guess for name, guess in guesses if guess in found}
    if rest := {name: _folded(core) for name, core in cores.items() if core and name not in near}:
        near |= _alike(rest, among)
    return near


def _alike(folded: dict[str, str], among: QuerySet[EndUser]) -> dict[str, str]:
    """No index serves this, so it reads every end user."""
    spellings = {*folded.values(), *(text.partition("@")[0] for text in folded.values())}
    with_a_domain = (Q(folded__startswith=f"{text}@") for text in folded.values())
    accented = (any_case.starting("folded", text) for text in spellings if not text.isascii())
    rows = among.annotate(folded=Lower(Trim("external_id"))).filter(
        Q(*with_a_domain, *accented, folded__in=spellings, _connector=Q.OR)
    )
    found = {
        _folded(name): name for name in rows.values_list("external_id", flat=True)[:100] if name
    }
    by_mailbox = {text.partition("@")[0]: name for text, name in found.items()}
    near = {
        name: found.get(text) or found.get(text.partition("@")[0]) or by_mailbox.get(text)
        for name, text in folded.items()
    }
    return {name: match for name, match in near.items() if match}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip().lower())


def _with_tokens(*conditions: Q) -> QuerySet[EndUser]:
    """Revoking or blocking a mistyped id gives it a row, so a row alone proves nothing."""
    return EndUser.objects.filter(_has_a_token(*conditions))


def _has_a_token(*conditions: Q) -> Exists:
    return Exists(Token.objects.filter(*conditions, end_user=OuterRef("pk")))
