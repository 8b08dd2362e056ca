"""XML that nothing read. Apigee passes over much of it, and so do we where that is safe."""

from dataclasses import replace

from tokens.policies.elements import Element, Unread
from tokens.policies.problems import Findings

# Without one of these a check would not run, or a step would run for everyone.
DECIDING = {"Step", "Condition"}
# These decide nothing wherever they stand.
HARMLESS = {
    *("DisplayName", "Description", "Properties", "VirtualHost", "IgnoreUnresolvedVariables"),
    *("GenerateResponse", "GenerateErrorResponse", "Format", "FaultRule"),
}


def report_unread(root: Element, findings: Findings, *, guards: bool) -> None:
    """Where `root` `guards` something, any setting in it may be a restriction."""
    for unread in root.unread():
        if _could_let_through(unread, guards):
            findings.errors.append(unread.problem)
        else:
            ending = (
                "The last one counts."
                if "appear once" in unread.problem.cause
                else "It is ignored."
            )
            cause = f"{unread.problem.cause} {ending}"
            findings.warnings.append(replace(unread.problem, cause=cause))


def _could_let_through(unread: Unread, guards: bool) -> bool:
    if unread.dropped is None:
        return guards and unread.looks_meant
    said = [tag for tag, attributes, text in unread.dropped.content if attributes or text]
    if unread.dropped.tag in HARMLESS or not (said or unread.looks_meant):
        return False
    return guards or any(each.tag in DECIDING for each in unread.dropped.walk())
