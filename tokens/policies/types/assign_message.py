from tokens.policies.context import Context
from tokens.policies.editing import Editor
from tokens.policies.elements import Element
from tokens.policies.messages import Message
from tokens.policies.policy import Policy


class AssignMessage(Policy):
    fault_prefixes = ("assignmessage",)
    guards = False

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        target = element.child("AssignTo")
        target.get("transport")
        self.kind, self.is_new = target.get("type", "request"), target.switch("createNew")
        if self.kind not in {"request", "response"}:
            cause = "The type of <AssignTo> is request or response. It is taken as request."
            self.warnings.append(target.problem(cause))
            self.kind = "request"
        self.target = target.text or (self.kind if self.is_new else "message")
        editor = Editor("steps.assignmessage.", element.flag("IgnoreUnresolvedVariables"))
        self.edit = editor.compile(element)

    def run(self, context: Context) -> None:
        existing = None if self.is_new else context.message(self.target)
        is_request = self.kind == "request" and self.target != "response"
        message = existing or Message(is_request=is_request)
        self.edit(context, message)
        context.put_message(self.target, message)
