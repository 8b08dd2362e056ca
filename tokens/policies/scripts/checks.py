"""What a script may not use, found when its bundle is checked."""

import re
from collections.abc import Iterator

from tokens.policies.problems import Problem

_COMMENT = r"//[^\n]*|/\*.*?\*/"
_TEXT = r"""'(?:\\.|[^'\\\n])*+'|"(?:\\.|[^"\\\n])*+"|`(?:\\.|[^`\\])*+`"""
_REGEX = (
    r"(?:(?<=[(,=:\[!&|?{};])|(?<=return))\s*+/(?![/*])(?:\\.|\[(?:\\.|[^\]\\\n])*+\]|[^/\\\n])++/"
)
_NOT_CODE = re.compile(f"(?P<comment>{_COMMENT})|{_TEXT}|{_REGEX}", re.DOTALL)
_ALONE = r"(?<![\w.$])"
UNSUPPORTED = {
    "E4X is not supported. Read XML with ExtractVariables or XMLToJSON.": (
        rf"{_ALONE}(XML|XMLList|new\s+(Namespace|QName))\s*\(|\.asXML\b|{_ALONE}for\s+each\s*\(|\.@[\w*]"
        r"|(=|\breturn|\()\s*<[A-Za-z>]"
    ),
    "Java classes are not supported.": (
        rf"{_ALONE}(Packages\s*[.\[]|(importPackage|importClass|JavaImporter|JavaAdapter)\b"
        r"|java\.(lang|util|n?io|net|security|math|text|time)\b|javax\.\w"
        r"|(org|com)\.(apache|apigee|google|sun|json|mozilla)\b)"
    ),
    "httpClient is not supported. Use a ServiceCallout step.": rf"{_ALONE}httpClient\b",
}


def without_comments(text: str) -> str:
    return _NOT_CODE.sub(lambda found: _blank(found) if found["comment"] else found[0], text)


def unsupported(file: str, first_line: int, text: str) -> Iterator[Problem]:
    code = _NOT_CODE.sub(_blank, text)
    for cause, pattern in UNSUPPORTED.items():
        if found := re.search(pattern, code):
            yield Problem(file, first_line + code.count("\n", 0, found.start()), cause)


def _blank(found: re.Match[str]) -> str:
    return ("" if found["comment"] else "0") + "\n" * found[0].count("\n")
