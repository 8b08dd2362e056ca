"""A value without what a paste brings along."""

import re

# Spaces of all kinds, invisible marks, quotes and separators.
WRAPPING = (
    " \t\r\n\v\f\u00a0\u200b\u200e\u200f\u2060\ufeff<>,;\\"
    "\"'`\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb"
)
_HEADER = re.compile(
    r"""((-H|--header)[\s=]+\$?['"])?"""
    r"""((proxy-)?authorization['"]?[\s:=][\s:='"]*|(access_|refresh_)?token['"]\s*:[\s'"]*)?"""
    r"((bearer|dpop)\s+)?",
    re.I,
)


def bare(text: str) -> str:
    return _HEADER.sub("", text.strip().strip(WRAPPING), count=1).strip(WRAPPING)


def readings(text: str) -> list[str]:
    """The exact value first. No token holds a space: it is a wrapped line, or a + in a form."""
    value = bare(text)
    return list(dict.fromkeys([text, value, "".join(value.split()), value.replace(" ", "+")]))
