from tokens.actions.issuing.token_attributes import set_token_attributes
from tokens.models import Kind
from tokens.policies import facts
from tokens.policies.attributes import Attributes
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.policy import Policy
from tokens.policies.values import Setting


class SetOAuthV2Info(Policy):
    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.token = Setting.of(element.required("AccessToken"))
        self.attributes = Attributes(element)
        element.required("Attributes")

    def run(self, context: Context) -> None:
        value = context.secret(self.token.resolve(context.get))
        token = facts.living_token(value, Kind.ACCESS)
        changes = self.attributes.resolve(context)
        set_token_attributes(self.actor(context), token, changes)
        token.attributes = (token.attributes or {}) | changes
        known = token.attributes | facts.of_token(token) | {"access_token": value}
        context.update(f"oauthv2accesstoken.{self.name}.", known)
