from tokens.models import Rejection
from tokens.policies import facts
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import KEYS, OAUTH, Fault
from tokens.policies.policy import Policy
from tokens.policies.values import Setting

INVALID = (f"{OAUTH}InvalidApiKey", "Invalid ApiKey")
REFUSALS = {
    Rejection.KEY_REVOKED: (f"{OAUTH}FailedToResolveAPIKey", "Failed to resolve API Key"),
    Rejection.KEY_EXPIRED: INVALID,
    Rejection.APP_REVOKED: (f"{KEYS}invalid_client-app_not_approved", "App is not approved"),
    Rejection.DEVELOPER_INACTIVE: (
        f"{KEYS}DeveloperStatusNotActive",
        "Developer Status is not Active",
    ),
}


class VerifyAPIKey(Policy):
    fault_prefixes = ("oauthV2", "verifyapikey")
    checks_credentials = True

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        element.ignore("CacheExpiryInSeconds")
        self.key = Setting.of(element.required("APIKey"))
        if not self.key:
            raise element.error("SpecifyValueOrRefApiKey: <APIKey> needs a ref or a value.")

    def run(self, context: Context) -> None:
        if not (client_id := self.key.resolve(context.get)):
            text = f"Failed to resolve API Key variable {self.key.variable}"
            raise Fault(401, f"{OAUTH}FailedToResolveAPIKey", text)
        key, rejection = context.find_client(client_id)
        if key is None or context.admit_client(key, rejection):
            raise Fault(401, *(REFUSALS[rejection] if rejection else INVALID))
        if not key.bindings.exists():
            code = f"{KEYS}consumer_key_missing_api_product_association"
            raise Fault(400, code, "The key is not associated with any API product")
        try:
            product = facts.product_for_call(facts.approved_products(key), context)
        except Fault:
            code = f"{OAUTH}InvalidApiKeyForGivenResource"
            raise Fault(401, code, "Invalid ApiKey for given resource") from None
        context.update(
            f"verifyapikey.{self.name}.", facts.of_client(key, context) | facts.of_product(product)
        )
        context.update(
            "", facts.of_owner(key) | facts.for_analytics(key) | facts.of_product(product)
        )
