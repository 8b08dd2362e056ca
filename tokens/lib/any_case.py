"""Finding text in any case. SQLite folds only ASCII, and so does PostgreSQL in the C locale."""

import re
import unicodedata

from django.db.models import Q


def containing(column: str, text: str) -> Q:
    return Q(
        (f"{column}__icontains", text) if text.isascii() else (f"{column}__regex", _pattern(text))
    )


def starting(column: str, text: str) -> Q:
    if text.isascii():
        return Q((f"{column}__istartswith", text))
    return Q((f"{column}__regex", f"^{_pattern(text)}"))


def _pattern(text: str) -> str:
    """Each letter in either case, with its accent built in or following it."""

    def spellings(letter: str) -> str:
        cases = {letter, letter.lower(), letter.upper(), letter.casefold(), letter.upper().lower()}
        forms = cases | {unicodedata.normalize("NFD", each) for each in cases}
        return f"(?:{'|'.join(map(re.escape, sorted(forms)))})"

    return "".join(map(spellings, unicodedata.normalize("NFC", text)))
