"""VerifyAccessToken and VerifyJWTAccessToken. Nothing is cached, so a revocation holds at once."""

from tokens.actions.usage.admitting import admit_bearer
from tokens.db import clock
from tokens.issuers.adopting import verdict_on
from tokens.lib import basic_auth
from tokens.models import Kind, Rejection, Token
from tokens.policies import facts
from tokens.policies.context import Context
from tokens.policies.faults import KEYS, OAUTH, STEPS, Fault, expired_token, unknown_token
from tokens.policies.types.oauth_v2.options import Options
from tokens.queries.apigee import token_json


def verify(options: Options, context: Context) -> None:
    value = context.secret(_presented(options, context))
    if options.jwt:
        expiry = options.jwt.check(value, context)["exp"]
        if isinstance(expiry, int | float) and expiry <= clock.now().timestamp():
            raise expired_token(401, Kind.ACCESS)
    token = _accepted(value, context.address)
    products = [p for p in facts.approved_products(token.key) if p.pk in token.product_ids]
    product = facts.product_for_call(products, context) if token.product_ids else None
    if options.required_scopes and set(options.required_scopes).isdisjoint(token.scope.split()):
        text = f"Required scope(s) : {' '.join(options.required_scopes)}"
        raise Fault(403, f"{STEPS}InsufficientScope", text)
    context.update(
        "",
        {
            **facts.prefixed("accesstoken.", token.attributes),
            **facts.of_owner(token.key),
            **facts.for_analytics(token.key, value),
            **facts.of_product(product),
            **token_json(token, None, clock.now(), status="approved", refresh_status=""),
            "access_token": value,
            "grant_type": None if options.jwt else token.grant_type,
        },
    )


def _presented(options: Options, context: Context) -> str:
    source, prefix = options.sources["AccessToken"], options.token_prefix
    text = source.resolve(context.get) if source else context.request.headers.first("Authorization")
    if source and not text:
        failure = f"Failed to resolve access token variable {source.variable}"
        raise Fault(500, f"{STEPS}FailedToResolveAccessToken", failure)
    if source and not prefix:
        return text
    scheme, value = basic_auth.split_header(text)
    if scheme != (prefix if source else "Bearer").lower() or not value:
        raise Fault(401, f"{OAUTH}InvalidAccessToken", "Invalid access token")
    return value


def _accepted(value: str, address: str) -> Token:
    verdict = verdict_on(value)
    refusal = admit_bearer(verdict, address)
    if verdict is None or verdict.kind != Kind.ACCESS:
        raise unknown_token(401, Kind.ACCESS)
    if refusal == Rejection.EXPIRED:
        raise expired_token(401, Kind.ACCESS)
    if refusal == Rejection.NO_APPROVED_PRODUCT:
        raise facts.no_product_match()
    if refusal:
        raise Fault(401, f"{KEYS}access_token_not_approved", "Access Token not approved")
    tokens = Token.objects.select_related("key__app__developer", "app", "developer", "end_user")
    if token := tokens.filter(pk=verdict.pk).first():
        return token
    raise unknown_token(401, Kind.ACCESS)
