import math

from tokens.actions.usage.admitting import WRONG_NETWORK, admit_token
from tokens.db import clock
from tokens.issuers.adopting import verdict_on
from tokens.lib import jwts
from tokens.models import Rejection
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.jwt import decoding, settings
from tokens.policies.jwt.keys import KeySetting
from tokens.policies.jwt.settings import Members, Reader, fault
from tokens.policies.policy import Policy
from tokens.policies.values import Setting
from tokens.queries.token_status import rejection_besides_expiry

EXPECTED = {
    "iss": ("Issuer", "JwtIssuerMismatch"),
    "sub": ("Subject", "JwtSubjectMismatch"),
    "aud": ("Audience", "JwtAudienceMismatch"),
    "jti": ("Id", "InvalidClaim"),
}


class VerifyJWT(Policy):
    """Unlike Apigee's, it also refuses a JWT that has been revoked here."""

    fault_prefixes = ("jwt", "JWT")
    fault_flags = ("JWT.failed",)
    checks_credentials = True

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        settings.refuse_encryption(element)
        element.ignore("CustomClaims")
        if (custom := element.child("CustomClaims")).children:
            cause = "<CustomClaims> checks nothing, as on Apigee. Use <AdditionalClaims>."
            self.warnings.append(custom.problem(cause))
        self.key, self.source = KeySetting(element, signs=False), element.child("Source").text
        self.may_be_slow = bool(self.key.url)
        self.warnings += self.key.warnings
        self.ignore_unresolved = element.flag("IgnoreUnresolvedVariables")
        self.expected = {
            name: Setting.of(element.child(tag)) for name, (tag, _) in EXPECTED.items()
        }
        self.required = Setting.of(element.child("RequiredClaims"))
        self.needs_id = bool(element.find("Id"))
        self.claims = Members(element.child("AdditionalClaims"))
        self.headers = Members(element.child("AdditionalHeaders"))
        self.known_headers = Setting.of(element.child("KnownHeaders"))
        self.ignores_critical = element.flag("IgnoreCriticalHeaders")
        self.ignores_issue_time = element.flag("IgnoreIssuedAt")
        self.allowance = settings.span(element.child("TimeAllowance"))
        self.longest = settings.span(element.child("MaxLifespan"))
        self.lifespan_from = "iat" if element.child("MaxLifespan").switch("useIssueTime") else "nbf"

    def run(self, context: Context) -> None:
        context.variables[f"jwt.{self.name}.valid"] = False
        reader, token = Reader(context, self.ignore_unresolved), decoding.read(context, self.source)
        self._check_header(token, reader)
        key = self.key.load(reader, token.header["alg"], token.header.get("kid"))
        if not jwts.is_signed(token, key):
            raise fault("InvalidToken", f"Invalid token: policy({self.name})")
        self._check_times(token.claims, reader)
        self._check_claims(token, reader)
        self._check_status(token, context.address)
        context.update(f"jwt.{self.name}.", decoding.variables(token) | {"valid": True})

    def _check_status(self, token: jwts.Jwt, address: str) -> None:
        stored = {each.pk: each for each in filter(None, map(verdict_on, token.spellings))}
        for pk, verdict in stored.items():
            rejection = verdict.rejection
            if rejection == Rejection.EXPIRED:  # this policy goes by the JWT's own times
                rejection = rejection_besides_expiry(pk)
            if refusal := admit_token(verdict._replace(rejection=rejection), address):
                cause = "is not allowed here" if refusal == WRONG_NETWORK else "has been revoked"
                raise fault("InvalidToken", f"The token {cause}: policy({self.name})")

    def _check_header(self, token: jwts.Jwt, reader: Reader) -> None:
        if "alg" not in token.header:
            raise fault("NoAlgorithmFoundInHeader", "The JWT names no algorithm")
        if token.header["alg"] not in self.key.algorithms:
            several = self.key.algorithms[1:]
            name = "AlgorithmInTokenNotPresentInConfiguration" if several else "AlgorithmMismatch"
            raise fault(name, f"Algorithm in header did not match: policy({self.name})")
        critical, known = token.header.get("crit", []), reader.items(self.known_headers)
        is_handled = isinstance(critical, list) and all(each in known for each in critical)
        if not (is_handled or self.ignores_critical):
            raise fault(
                "UnhandledCriticalHeader", "The JWT has a critical header that is not known"
            )

    def _check_times(self, claims: dict[str, float], reader: Reader) -> None:
        now, allowance = clock.now().timestamp(), reader.seconds(self.allowance) or 0
        if "exp" in claims and claims["exp"] + allowance <= now:
            raise fault("TokenExpired", f"The Token has expired: policy({self.name})")
        starts = ["nbf"] if self.ignores_issue_time else ["nbf", "iat"]
        if any(claims.get(name, 0) - allowance > now for name in starts):
            raise fault("TokenNotYetValid", f"The Token is not yet valid: policy({self.name})")
        if self.longest:
            lifespan = claims.get("exp", math.inf) - claims.get(self.lifespan_from, -math.inf)
            if lifespan > (reader.seconds(self.longest) or 0):
                raise fault("InvalidClaim", f"The lifespan is too long: policy({self.name})")

    def _check_claims(self, token: jwts.Jwt, reader: Reader) -> None:
        """A value that is expected, and turns out empty, matches nothing."""
        for name, setting in self.expected.items():
            if name == "aud":
                matches = any(each in token.audiences for each in reader.items(setting))
            else:
                matches = bool(text := reader.text(setting)) and token.claims.get(name) == text
            if setting and not matches:
                raise fault(EXPECTED[name][1], f"Invalid Claim: policy({self.name}) claim({name})")
        required = reader.items(self.required) + ["jti"] * self.needs_id
        wrong = [name for name in required if name not in token.claims]
        for members, held in [(self.claims, token.claims), (self.headers, token.header)]:
            expected = members.resolve(reader)
            wrong += [n for n, value in expected.items() if not _is_same(held.get(n), value)]
        if wrong:
            raise fault("InvalidClaim", f"Invalid Claim: policy({self.name}) claim({wrong[0]})")


def _is_same(held: object, expected: object) -> bool:
    """In Python, 1 equals True."""
    return held == expected and isinstance(held, bool) == isinstance(expected, bool)
