from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.jwt import decoding
from tokens.policies.policy import Policy


class DecodeJWT(Policy):
    """It checks no signature."""

    fault_prefixes = ("jwt", "JWT")
    fault_flags = ("JWT.failed",)
    guards = False

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.source = element.child("Source").text

    def run(self, context: Context) -> None:
        context.update(f"jwt.{self.name}.", decoding.variables(decoding.read(context, self.source)))
