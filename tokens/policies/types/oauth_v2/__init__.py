"""OAuthV2, a module for each family of operations."""

from collections.abc import Callable

from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.policy import Policy
from tokens.policies.types.oauth_v2 import authorizing, generating, status, verifying
from tokens.policies.types.oauth_v2.options import Options

Operation = Callable[[Options, Context], None]

ISSUING: dict[str, Operation] = {
    "GenerateAccessToken": generating.generate,
    "GenerateJWTAccessToken": generating.generate,
    "RefreshAccessToken": generating.refresh,
    "RefreshJWTAccessToken": generating.refresh,
    "GenerateAuthorizationCode": authorizing.generate_code,
    "GenerateAccessTokenImplicitGrant": authorizing.generate_implicit,
    "GenerateJWTAccessTokenImplicitGrant": authorizing.generate_implicit,
}
OPERATIONS = ISSUING | {
    "VerifyAccessToken": verifying.verify,
    "VerifyJWTAccessToken": verifying.verify,
    "InvalidateToken": status.invalidate,
    "ValidateToken": status.validate,
}


class OAuthV2(Policy):
    def __init__(self, element: Element) -> None:
        super().__init__(element)
        named = element.find("Operation")
        if named and not named.text:
            raise named.error("OperationRequired: <Operation> is empty.")
        operation = named.choice(OPERATIONS, "InvalidOperation") if named else ""
        self.operate = OPERATIONS[operation] if named else _by_grant_type
        self.options = Options(self, element, operation, issues=not named or operation in ISSUING)
        self.checks_credentials = self.operate is verifying.verify or (
            self.operate in {generating.generate, generating.refresh}
            and not self.options.external_authorization
        )
        if self.options.answers_errors:
            self.continues_on_error = False

    def run(self, context: Context) -> None:
        self.operate(self.options, context)


def _by_grant_type(options: Options, context: Context) -> None:
    """Without an <Operation>, the request picks among the supported grant types."""
    asks_for_one = options.read_from_browser("ResponseType", context)
    is_implicit = asks_for_one and not options.read("GrantType", context)
    if is_implicit and "implicit" in options.grant_types:
        authorizing.generate_implicit(options, context)
    else:
        generating.generate(options, context)
