import base64

from tokens.errors import InvalidInput
from tokens.lib import basic_auth
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.policy import Policy

PREFIX = "steps.basicauthentication."


class BasicAuthentication(Policy):
    """It only encodes and decodes. It checks no password."""

    fault_prefixes = ("BasicAuthentication",)

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.decodes = element.required("Operation").choice(["Decode", "Encode"]) == "Decode"
        self.ignore_unresolved = element.flag("IgnoreUnresolvedVariables")
        self.user = element.required("User").required_attribute("ref")
        self.password = element.required("Password").required_attribute("ref")
        self.source, self.target = element.child("Source").text, element.child("AssignTo").text
        self.keeps_existing = not element.child("AssignTo").switch("createNew", default=True)
        if not (self.source if self.decodes else self.target):
            raise element.error("Decode needs a <Source>, and Encode an <AssignTo>.")

    def run(self, context: Context) -> None:
        if self.decodes:
            self._decode(context)
        elif not (self.keeps_existing and context.get(self.target)):
            pair = f"{self._read(context, self.user)}:{self._read(context, self.password)}"
            encoded = context.secret(base64.b64encode(pair.encode()).decode())
            context.set(self.target, f"Basic {encoded}")

    def _decode(self, context: Context) -> None:
        if context.get(self.source) is None and self.ignore_unresolved:
            return
        scheme, encoded = basic_auth.split_header(self._read(context, self.source))
        try:
            text = basic_auth.decode(encoded if scheme == "basic" else "")
        except InvalidInput:
            code = f"{PREFIX}InvalidBasicAuthenticationSource"
            raise Fault(500, code, f"Source variable : {self.source} is not valid") from None
        user, _, password = text.partition(":")
        context.set(self.user, user)
        context.set(self.password, context.secret(password))

    def _read(self, context: Context, name: str) -> str:
        if context.get(name) is None and not self.ignore_unresolved:
            raise Fault(500, f"{PREFIX}UnresolvedVariable", f"Unresolved variable : {name}")
        return context.text(name)
