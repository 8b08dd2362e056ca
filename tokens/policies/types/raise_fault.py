from tokens.policies.context import Context
from tokens.policies.editing import Editor
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.policy import Policy


class RaiseFault(Policy):
    fault_prefixes = ("raisefault",)
    guards = False

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        editor = Editor("steps.raisefault.", element.flag("IgnoreUnresolvedVariables", True))
        self.edit = editor.compile(element.child("FaultResponse"))
        short = element.flag("ShortFaultReason")
        self.text = self.name if short else f"Raising fault. Fault name : {self.name}"

    def run(self, context: Context) -> None:
        fault = Fault(500, "steps.raisefault.RaiseFault", self.text)
        self.edit(context, fault.reply)
        raise fault
