"""Rescind keeps no client secret, and some bundles read one."""

import re
from collections.abc import Iterator

from tokens.policies.elements import Element
from tokens.policies.problems import Problem
from tokens.policies.scripts.checks import without_comments

_READ = re.compile(r"[Cc]onsumerSecret|(oauthv2client|verifyapikey)\..{0,255}\.client_secret")
CAUSE = (
    "This reads a client secret, which Rescind does not keep. A condition can compare it, and "
    "OAuthV2 accepts it within the request. Anywhere else it matches nothing."
)


def are_read_in(files: dict[str, str]) -> bool:
    return any(map(_READ.search, files.values()))


def warnings(roots: list[Element], scripts: dict[str, str]) -> Iterator[Problem]:
    for element in (each for root in roots for each in root.walk()):
        is_prose = element.tag in {"Description", "DisplayName"}
        values = [value for name, value in element.attributes.items() if name != "name"]
        if not is_prose and any(map(_READ.search, [element.raw_text, *values])):
            yield element.problem(CAUSE)
    for path, text in scripts.items():
        for number, line in enumerate(without_comments(text).splitlines(), 1):
            if _READ.search(line[:2000]):
                yield Problem(path, number, CAUSE)
