"""What XMLToJSON and JSONToXML share: where the text comes from, and where it goes."""

from collections.abc import Callable

from tokens.errors import InvalidInput
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.messages import Message
from tokens.policies.values import as_text


class Conversion:
    def __init__(self, policy: Element, reads: str, writes: str) -> None:
        self.label, self.reads = f"{policy.tag}[{policy.get('name')}]", reads
        self.prefix, self.media_type = f"steps.{policy.tag.lower()}.", writes
        self.source = policy.child("Source").text or "message"
        self.target = policy.child("OutputVariable").text

    def run(self, context: Context, convert: Callable[[str], str]) -> None:
        if (source := context.get(self.source)) is None:
            raise self._fault("SourceUnavailable", f"Source {self.source} is not available")
        is_message = isinstance(source, Message)
        if not (is_message or self.target):
            raise self._fault("OutputVariableIsNotAvailable", "Output variable is not available")
        if isinstance(source, Message) and not source.has(self.reads):
            return
        try:
            converted = convert(as_text(source))
        except (InvalidInput, ValueError) as error:
            raise self._fault("ExecutionFailed", f"Execution failed. reason: {error}") from None
        name = self.target or self.source
        if message := context.message(name):
            message.content = converted
            message.headers.set("Content-Type", self.media_type)
        else:
            context.set(
                name, Message.of_text(converted, self.media_type) if is_message else converted
            )

    def _fault(self, name: str, text: str) -> Fault:
        return Fault(500, self.prefix + name, f"{self.label}: {text}")
