from tokens.actions.usage.admitting import WRONG_NETWORK, admit_bearer
from tokens.lib import credentials
from tokens.models import Kind
from tokens.policies import facts
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import KEYS, Fault, unknown_token
from tokens.policies.policy import Policy
from tokens.policies.values import Setting
from tokens.queries.verification import VERDICT


class GetOAuthV2Info(Policy):
    def __init__(self, element: Element) -> None:
        super().__init__(element)
        readers = {
            "AccessToken": self._access_token,
            "RefreshToken": self._refresh_token,
            "AuthorizationCode": self._code,
            "ClientId": self._client,
        }
        given = [(read, Setting.of(element.child(tag))) for tag, read in readers.items()]
        self.lookups = [(read, setting) for read, setting in given if setting]
        if not self.lookups:
            raise element.error(f"It needs one of {', '.join(f'<{tag}>' for tag in readers)}.")
        self.in_any_state = element.flag("IgnoreAccessTokenStatus")

    def run(self, context: Context) -> None:
        for read, setting in self.lookups:
            read(context, setting.resolve(context.get))

    def _access_token(self, context: Context, value: str) -> None:
        # Some proxies check a token in this way. One that an earlier step issued or checked is
        # only being read.
        verdict = None if value in context.secrets else VERDICT.find(credentials.digest(value))
        is_from_elsewhere = verdict and admit_bearer(verdict, context.address) == WRONG_NETWORK
        if is_from_elsewhere and not self.in_any_state:
            context.secret(value)
            raise unknown_token(500, Kind.ACCESS)
        token = facts.living_token(
            context.secret(value), Kind.ACCESS, in_any_state=self.in_any_state
        )
        known = facts.of_token(token) | {"access_token": value, "token_type": None}
        context.update(f"oauthv2accesstoken.{self.name}.", known)

    def _refresh_token(self, context: Context, value: str) -> None:
        token = facts.living_token(
            context.secret(value), Kind.REFRESH, in_any_state=self.in_any_state
        )
        known = facts.of_token(token) | {"refresh_token": value, "token_type": None}
        context.update(f"oauthv2refreshtoken.{self.name}.", known)

    def _code(self, context: Context, value: str) -> None:
        code = facts.living_token(context.secret(value), Kind.CODE)
        known = {
            "code": value,
            "redirect_uri": code.grant and code.grant.redirect_uri,
            "scope": code.scope,
            "client_id": code.key.client_id,
        }
        context.update(f"oauthv2authcode.{self.name}.", (code.attributes or {}) | known)

    def _client(self, context: Context, client_id: str) -> None:
        key, rejection = context.find_client(client_id)
        if key is None or rejection:
            raise Fault(500, f"{KEYS}invalid_client-invalid_client_id", "ClientId is Invalid")
        context.update(f"oauthv2client.{self.name}.", facts.of_client(key, context))
