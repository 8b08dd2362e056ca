"""Everything that an OAuthV2 policy can say, compiled."""

import re
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings

from tokens.actions.issuing.terms import Terms
from tokens.models import Kind, TokenFormat
from tokens.policies.attributes import Attributes
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import STEPS, Fault
from tokens.policies.policy import Policy
from tokens.policies.types.oauth_v2.jwts import JwtKey
from tokens.policies.values import Setting
from tokens.validation import MAX_LIFETIME_SECONDS

GRANT_TYPES = ["authorization_code", "implicit", "client_credentials", "password", "refresh_token"]
# Elements that name a variable, and the form parameter that each defaults to.
PARAMETERS = {
    "GrantType": "grant_type",
    "ClientId": "client_id",
    "Code": "code",
    "RedirectUri": "redirect_uri",
    "ResponseType": "response_type",
    "RefreshToken": "refresh_token",
    "UserName": "username",
    "PassWord": "password",
    **dict.fromkeys(["State", "AppEndUser", "Scope", "AccessToken"], ""),
}
EXTERNAL = {
    Kind.ACCESS: "AccessToken",
    Kind.REFRESH: "RefreshToken",
    Kind.CODE: "AuthorizationCode",
}
DEFAULT_LIFETIME = timedelta(minutes=30)
REFRESH_LIFETIMES = {"x": timedelta(days=30), "edge": timedelta(days=730)}
LONGEST_JWT = timedelta(days=730)


@dataclass(frozen=True)
class NamedToken:
    type: str
    cascade: bool
    value: Setting


class Options:
    def __init__(self, policy: Policy, element: Element, operation: str, *, issues: bool) -> None:
        self.policy = policy
        self.sources = {
            tag: Setting.named_by(element.child(tag), name and f"request.formparam.{name}")
            for tag, name in PARAMETERS.items()
        }
        self.stated = {tag for tag in PARAMETERS if Setting.of(element.child(tag))}
        scope = element.child("Scope")
        if operation.startswith("Verify") and (scope.get("ref") or "{" in scope.text):
            raise scope.error("To verify, <Scope> lists the scopes themselves, not a variable.")
        self.required_scopes = scope.text.split()
        self.token_prefix = element.child("AccessTokenPrefix").text
        self.lifetime = _lifetime(element.child("ExpiresIn"), issues)
        self.refresh_lifetime = _lifetime(element.child("RefreshTokenExpiresIn"), issues)
        self.grant_types = self._grant_types(element.child("SupportedGrantTypes"), issues) or (
            GRANT_TYPES[:2] if operation else GRANT_TYPES[:1]
        )
        self.attributes = Attributes(element)
        self.answers = self._switch(
            element.find("GenerateResponse"), settings.RESCIND_APIGEE_EDITION == "x"
        )
        self.answers_errors = self._switch(element.find("GenerateErrorResponse"), False)
        self.reuses_refresh_token = element.flag("ReuseRefreshToken")
        self.rfc_compliant = element.flag("RFCCompliantRequestResponse")
        self.external_authorization = element.flag("ExternalAuthorization")
        self.stores_external = element.flag("StoreToken")
        self.external = {
            kind: Setting.named_by(element.child(f"External{noun}"))
            for kind, noun in EXTERNAL.items()
        }
        self.tokens = [self._token(each) for each in element.entries("Tokens", "Token")]
        if operation in {"InvalidateToken", "ValidateToken"} and not self.tokens:
            raise element.error("TokenValueRequired: it needs <Tokens> with a <Token>.")
        self.jwt = JwtKey(element, signs=issues) if "JWT" in operation else None
        _check_cache_expiry(element.child("CacheExpiryInSeconds"))

    def read(self, tag: str, context: Context) -> str:
        return self.sources[tag].resolve(context.get)

    def read_from_browser(self, tag: str, context: Context) -> str:
        """For codes and implicit tokens, a parameter that the form lacks may be in the query."""
        is_default = tag not in self.stated and PARAMETERS[tag]
        in_query = context.request.query.first(PARAMETERS[tag]) if is_default else ""
        return self.read(tag, context) or in_query

    def terms(self, context: Context, *kinds: Kind) -> Terms:
        """How to make the kinds of token that this request yields."""
        lifetime = _resolve_lifetime(self.lifetime, context, DEFAULT_LIFETIME)
        default = REFRESH_LIFETIMES[settings.RESCIND_APIGEE_EDITION]
        given = {kind: value for kind in kinds if (value := self._external_value(kind, context))}
        return Terms(
            access_lifetime=(lifetime or LONGEST_JWT) if self.jwt else lifetime,
            code_lifetime=lifetime,
            refresh_lifetime=_resolve_lifetime(self.refresh_lifetime, context, default),
            attributes=self.attributes.resolve(context),
            token_format=TokenFormat.JWT if self.jwt else TokenFormat.OPAQUE,
            encode_jwt=self.jwt.signer(context) if self.jwt else None,
            given_values=given,
            store=self.stores_external or not given,
            reuse_refresh_token=self.reuses_refresh_token,
        )

    def _external_value(self, kind: Kind, context: Context) -> str:
        value = self.external[kind].resolve(context.get)
        if value == context.get("apigee.access_token") and not self.stores_external:
            return ""  # an earlier step made it, and so it is no other provider's
        # A provider may give no refresh token. Without the main value there is nothing to store.
        if self.external[kind] and self.stores_external and not value and kind != Kind.REFRESH:
            text = f"Failed to resolve variable {self.external[kind].variable}"
            raise Fault(500, f"{STEPS}FailedToResolve{EXTERNAL[kind]}", text)
        return context.secret(value)

    def _grant_types(self, element: Element, issues: bool) -> list[str]:
        names = [each.choice(GRANT_TYPES, "InvalidGrantType") for each in element.all("GrantType")]
        if names and not issues:
            raise element.error(
                "GrantTypesNotApplicableForOperation: this operation issues nothing."
            )
        if "password" in names:
            self._warn(element, "The password grant checks only that a password is present.")
        return names

    def _switch(self, element: Element | None, default: bool) -> bool:
        if element is None:
            return default
        if (layout := element.find("Format")) and layout.choice(["FORM_PARAM", "XML"]) == "XML":
            self._warn(layout, "The response is JSON whatever <Format> says.")
        return all([element.switch("enabled", default=True), element.as_flag(default=True)])

    def _token(self, element: Element) -> NamedToken:
        kind, value = element.required_attribute("type"), Setting.named_by(element)
        if not value:
            raise element.error("TokenValueRequired: <Token> names no variable.")
        if kind not in {"accesstoken", "refreshtoken"}:
            self._warn(element, "Every call will fault: type is accesstoken or refreshtoken.")
        return NamedToken(kind, element.switch("cascade", default=True), value)

    def _warn(self, element: Element, cause: str) -> None:
        self.policy.warnings.append(element.problem(cause))


def _check_cache_expiry(element: Element) -> None:
    """Nothing is cached, so the value is only checked."""
    text = Setting.of(element).fallback
    if text and not (re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= 180):
        raise element.error("<CacheExpiryInSeconds> is a number from 1 to 180.")


def _is_lifetime(text: str) -> bool:
    return bool(re.fullmatch(r"-1|0*[1-9][0-9]{0,18}", text))


def _lifetime(element: Element, issues: bool) -> Setting:
    setting = Setting.of(element)
    if setting and not issues:
        raise element.error(
            f"{element.tag}NotApplicableForOperation: this operation issues nothing."
        )
    if setting.fallback and not _is_lifetime(setting.fallback):
        raise element.error(f"InvalidValueFor{element.tag}: give milliseconds above 0, or -1.")
    return setting


def _resolve_lifetime(setting: Setting, context: Context, default: timedelta) -> timedelta | None:
    text = setting.resolve(context.get).strip()
    if not text:
        return default
    if not _is_lifetime(text):
        raise Fault(500, f"{STEPS}InvalidParameter", f"{setting.variable} is not a lifetime")
    return (
        None
        if text == "-1"
        else timedelta(milliseconds=min(int(text), MAX_LIFETIME_SECONDS * 1000))
    )
