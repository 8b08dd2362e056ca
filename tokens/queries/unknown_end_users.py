"""End users who were named but have no token, and who may have been meant instead."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Lower, Trim

from tokens.db.bulk_inserts import external_id_in
from tokens.lib.pasted import WRAPPING
from tokens.models import EndUser, Issuer, Token


def unknown_among(names: Sequence[str]) -> list[str]:
    known = _with_tokens().filter(external_id_in(names)).values_list("external_id", flat=True)
    found = set(known)
    return [name for name in names if name not in found]


def near_matches(names: Sequence[str]) -> dict[str, str]:
    """For a few ids: one that differs in case, in what surrounds it, or by a domain or prefix."""
    cores = {name: name.strip(WRAPPING) for name in names}
    prefixes = [*Issuer.objects.values_list("end_user_prefix", flat=True), ""]
    guesses = [(name, prefix + core) for name, core in cores.items() for prefix in prefixes]
    exact = _with_tokens().filter(external_id__in=[guess for _, guess in guesses])
    found = set(exact.values_list("external_id", flat=True))
    near = {name: guess for name, guess in guesses if guess in found}
    if rest := {name: core.lower() for name, core in cores.items() if core and name not in near}:
        near |= _alike(rest)
    return near


def _alike(folded: dict[str, str]) -> dict[str, str]:
    """No index serves this, so it reads every end user."""
    spellings = {*folded.values(), *(text.partition("@")[0] for text in folded.values())}
    with_a_domain = (Q(folded__startswith=f"{text}@") for text in folded.values())
    rows = _with_tokens().annotate(folded=Lower(Trim("external_id")))
    found = dict(
        rows.filter(Q(*with_a_domain, folded__in=spellings, _connector=Q.OR)).values_list(
            "folded", "external_id"
        )[:100]
    )
    by_mailbox = {text.partition("@")[0]: name for text, name in found.items()}
    near = {
        name: found.get(text) or found.get(text.partition("@")[0]) or by_mailbox.get(text)
        for name, text in folded.items()
    }
    return {name: match for name, match in near.items() if match}


def _with_tokens() -> QuerySet[EndUser]:
    """Revoking or blocking a mistyped id gives it a row, so a row alone proves nothing."""
    return EndUser.objects.filter(Exists(Token.objects.filter(end_user=OuterRef("pk"))))
