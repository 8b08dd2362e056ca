"""XML that nothing read. Apigee passes over much of it, and so do we where that is safe."""

import re
from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches

from tokens.policies.elements import Element, Unread
from tokens.policies.problems import Findings

# Without one of these a check would not run, or a step would run for everyone.
DECIDING = ("Step", "Condition")
# These decide nothing wherever they stand.
HARMLESS = {
    *("DisplayName", "Description", "Properties", "VirtualHost", "IgnoreUnresolvedVariables"),
    *("GenerateResponse", "GenerateErrorResponse", "Format", "FaultRule"),
}
_COMPARISON = re.compile(r"\w\s*(!=|=|~|\s(Matches|Like|Equals|NotEquals|Is)\w*\s)\s*[\"'\w]")


def report_unread(
    root: Element, findings: Findings, *, guards: bool, deciding: Collection[str] = ()
) -> None:
    """Where `root` `guards` something, any setting in it may be a restriction.

    Elsewhere only steps, conditions and its own `deciding` elements are, however they are spelt.
    """
    for unread in root.unread():
        if _could_let_through(unread, guards, [*DECIDING, *deciding]):
            findings.errors.append(unread.problem)
        else:
            ending = (
                "The last one counts."
                if "appear once" in unread.problem.cause
                else "It is ignored."
            )
            cause = f"{unread.problem.cause} {ending}"
            findings.warnings.append(replace(unread.problem, cause=cause))


def _could_let_through(unread: Unread, guards: bool, deciding: list[str]) -> bool:
    if unread.dropped is None:
        is_a_condition = _resembles(unread.words, ["Condition"]) or _COMPARISON.search(unread.words)
        return bool(is_a_condition) or (guards and unread.looks_meant)
    said = [tag for tag, attributes, text in unread.dropped.content if attributes or text]
    if unread.dropped.tag in HARMLESS or not (said or unread.looks_meant):
        return False
    holds_a_step = any(_resembles(each.tag, DECIDING) for each in unread.dropped.walk())
    return guards or bool(said and (holds_a_step or _resembles(unread.dropped.tag, deciding)))


def _resembles(name: str, tags: Collection[str]) -> bool:
    return bool(get_close_matches(name.lower(), [tag.lower() for tag in tags], 1, cutoff=0.75))
