from contextlib import suppress

from tokens.actions.deleting.deletion import delete_token
from tokens.errors import NotFound
from tokens.models import Kind, Rejection
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.facts import no_product_match
from tokens.policies.faults import unknown_token
from tokens.policies.policy import Policy
from tokens.policies.values import Setting
from tokens.queries.tokens import find_by_value

KINDS = {"AccessToken": Kind.ACCESS, "AuthorizationCode": Kind.CODE}


class DeleteOAuthV2Info(Policy):
    name_symbols = "-_.$%"

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        element.find("Attributes")
        targets = {kind: Setting.of(element.child(tag)) for tag, kind in KINDS.items()}
        given = [(kind, setting) for kind, setting in targets.items() if setting]
        if len(given) != 1:
            raise element.error("It needs one of <AccessToken> and <AuthorizationCode>.")
        [(self.kind, self.value)] = given

    def run(self, context: Context) -> None:
        token = find_by_value(context.secret(self.value.resolve(context.get)))
        if token and token.kind == self.kind and not token.replaced_at:
            if token.rejection == Rejection.NO_APPROVED_PRODUCT:
                raise no_product_match()
            with suppress(NotFound):
                delete_token(self.actor(context), token)
                return
        raise unknown_token(401, self.kind)
