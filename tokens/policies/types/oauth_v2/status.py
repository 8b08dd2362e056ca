"""InvalidateToken and ValidateToken. As in Apigee, cascade reaches only the partner."""

from contextlib import suppress

from django.conf import settings
from django.db import transaction

from tokens.actions.revoking.one_token import Reach, approve_token, revoke_token
from tokens.errors import Conflict, NotFound
from tokens.issuers.adopting import find_token
from tokens.models import Kind, Token
from tokens.policies.context import Context
from tokens.policies.faults import STEPS, Fault, expired_token, unknown_token
from tokens.policies.types.oauth_v2.options import Options
from tokens.queries.tokens import partner_of
from tokens.roles import Actor

KINDS = {"accesstoken": {Kind.ACCESS}, "refreshtoken": {Kind.REFRESH, Kind.ACCESS}}


def invalidate(options: Options, context: Context) -> None:
    actor = options.policy.actor(context)
    for token, cascade in _named_tokens(options, context):
        with suppress(NotFound):
            revoke_token(actor, token, Reach.PARTNER if cascade else Reach.ALONE)


def validate(options: Options, context: Context) -> None:
    # Outside the transaction, since looking one up may fetch an issuer's keys.
    _approve(options.policy.actor(context), _named_tokens(options, context))


@transaction.atomic
def _approve(actor: Actor, named: list[tuple[Token, bool]]) -> None:
    for token, cascade in named:
        try:
            with suppress(NotFound):
                approve_token(actor, token, cascade=cascade)
        except Conflict:
            if token.replaced_at:
                raise unknown_token(401, token.kind) from None
            raise expired_token(401, token.kind, STEPS) from None


def _named_tokens(options: Options, context: Context) -> list[tuple[Token, bool]]:
    """All are looked at before any is changed. One that the store does not hold is left out."""
    found = []
    for named in options.tokens:
        if named.type not in KINDS:
            raise Fault(500, f"{STEPS}InvalidTokenType", f"Invalid token type : {named.type}")
        if not (value := context.secret(named.value.resolve(context.get))):
            text = f"Failed to resolve token using variable {named.value.variable}"
            raise Fault(500, f"{STEPS}FailedToResolveToken", text)
        token = find_token(value)
        if token and token.kind in KINDS[named.type]:
            if not settings.RESCIND_POLICIES_REVOKE_JWT and _belongs_to_a_jwt(token):
                text = (
                    "The status of a JWT access token, or of its refresh token, cannot be changed"
                )
                raise Fault(500, f"{STEPS}InvalidTokenType", text)
            found.append((token, named.cascade))
    return found


def _belongs_to_a_jwt(token: Token) -> bool:
    access = partner_of(token) if token.kind == Kind.REFRESH else token
    return access is not None and access.is_jwt
