import re
from typing import NamedTuple

from tokens.lib.credentials import redact
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.policy import Policy
from tokens.policies.problems import BadBundle, Problem
from tokens.policies.resources import Resources
from tokens.policies.scripts import checks, processes
from tokens.policies.scripts.calls import Calls

DEFAULT_MILLISECONDS = 200
MOST_MILLISECONDS = 30_000
MOST_IN_A_TRIAL = 1000  # which holds a transaction open
SECONDS_TO_PARSE = 5


class Script(NamedTuple):
    file: str
    first_line: int
    text: str


class Javascript(Policy):
    fault_prefixes = ("javascript",)
    guards = False
    deciding = ("ResourceURL", "IncludeURL", "Source")
    may_be_slow = True

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        limit = element.get("timeLimit") or element.get("timeout") or "0"
        if not re.fullmatch(r"[0-9]{1,9}", limit):
            raise element.error("timeLimit is a number of milliseconds.")
        self.limit = min(int(limit) or DEFAULT_MILLISECONDS, MOST_MILLISECONDS)
        properties = element.entries("Properties", "Property")
        self.properties = {each.get("name"): each.text for each in properties}
        element.ignore("SSLInfo")  # for httpClient, which is refused
        main, source = element.child("ResourceURL"), element.child("Source")
        if bool(main.text) == bool(source.text):
            raise element.error("It needs one of <ResourceURL> and <Source>.")
        self.references = [each for each in [*element.all("IncludeURL"), main] if each.text]
        self.scripts = []
        if source.text:
            self.scripts.append(_checked(Script(source.file, source.line, source.raw_text)))

    def load(self, resources: Resources) -> None:
        named = map(resources.script, self.references)
        self.scripts[:0] = [_checked(Script(path, 1, text)) for path, text in named]

    def run(self, context: Context) -> None:
        limit = min(self.limit, MOST_IN_A_TRIAL) if context.is_trial else self.limit
        flow = "PROXY_RESP_FLOW" if context.responding or context.error else "PROXY_REQ_FLOW"
        setting, calls = {"properties": self.properties, "flow": flow}, Calls(context)
        try:
            texts = [script.text for script in self.scripts]
            failure = processes.run(texts, limit / 1000, setting, calls.answer)
        except processes.OutOfTime:
            raise self._fault(f"Javascript runtime exceeded limit of {limit}ms") from None
        finally:
            if calls.printed and context.is_trial:
                context.variables[f"javascript.{self.name}.stdout"] = "\n".join(calls.printed)
        if failure:
            place = f"{self.scripts[failure.script].file.rpartition('/')[2]}:{failure.line}"
            raise self._fault(f'Javascript runtime error: "{redact(failure.text)} ({place})"')

    def _fault(self, cause: str) -> Fault:
        text = f"Execution of {self.name} failed with error: {cause}"
        return Fault(500, "steps.javascript.ScriptExecutionFailed", text)


def _checked(script: Script) -> Script:
    if problems := list(checks.unsupported(*script)):
        raise BadBundle(*problems)
    try:  # the engine parses all of it before it runs the first statement
        failure = processes.run([f"throw 0; {script.text}"], SECONDS_TO_PARSE, {}, str)
    except processes.OutOfTime:
        failure = processes.Failure(0, "It takes too long to parse.", 1)
    if failure and failure.text != "0":
        raise BadBundle(Problem(script.file, script.first_line + failure.line - 1, failure.text))
    # Apigee's engine passes over this directive, and scripts have come to rely on that.
    return script._replace(text=re.sub(r"""(['"])use strict\1(?=\s*[;\n])""", "''", script.text))
