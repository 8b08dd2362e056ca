"""The token endpoint's operations: generating and refreshing."""

from tokens.actions.issuing import refresh_and_redeem
from tokens.actions.issuing.new_tokens import issue_token
from tokens.actions.issuing.terms import Issued
from tokens.actions.usage.admitting import note_refused_client
from tokens.models import Key, Kind, Rejection
from tokens.policies.context import Context
from tokens.policies.types.oauth_v2 import clients
from tokens.policies.types.oauth_v2.options import Options
from tokens.policies.types.oauth_v2.replies import Denial, answer_with_token, denials_as_faults


def generate(options: Options, context: Context) -> None:
    with denials_as_faults(options):
        offered = set(options.grant_types) - {"implicit"}
        grant_type = _grant_type(options, context, offered)
        key = _authenticate(options, context, grant_type)
        if grant_type == "authorization_code":
            issued = _redeem(options, context, key)
        elif grant_type == "refresh_token":
            issued = _refresh(options, context, key)
        else:
            issued = _issue(options, context, key, grant_type)
    answer_with_token(options, context, issued)


def refresh(options: Options, context: Context) -> None:
    with denials_as_faults(options):
        grant_type = _grant_type(options, context, {"refresh_token"})
        issued = _refresh(options, context, _authenticate(options, context, grant_type))
    answer_with_token(options, context, issued)


def _grant_type(options: Options, context: Context, offered: set[str]) -> str:
    grant_type = _required(options, context, "GrantType", "grant_type")
    if grant_type not in offered:
        raise Denial(f"Unsupported grant type : {grant_type}", "unsupported_grant_type")
    return grant_type


def _authenticate(options: Options, context: Context, grant_type: str) -> Key:
    try:
        return clients.authenticate(options, context)
    except Denial:
        tag = {"authorization_code": "Code", "refresh_token": "RefreshToken"}.get(grant_type)
        if tag and (presented := options.read(tag, context)):
            note_refused_client(context.secret(presented), context.address)
        raise


def _required(options: Options, context: Context, tag: str, name: str) -> str:
    if value := options.read(tag, context):
        return value
    raise Denial(f"Required param : {name}", missing=tag)


def _issue(options: Options, context: Context, key: Key, grant_type: str) -> Issued:
    by_password = grant_type == "password"
    if by_password:
        _required(options, context, "UserName", "username")
        context.secret(_required(options, context, "PassWord", "password"))
    return issue_token(
        options.policy.actor(context),
        key,
        end_user=options.read("AppEndUser", context) or None,
        end_user_claimed=not by_password,
        scope=clients.granted_scope(options, context, key),
        refresh=by_password or bool(options.external[Kind.REFRESH].resolve(context.get)),
        grant_type=grant_type,
        terms=options.terms(context, Kind.ACCESS, Kind.REFRESH),
    )


def _redeem(options: Options, context: Context, key: Key) -> Issued:
    code, given = _required(options, context, "Code", "code"), options.read("RedirectUri", context)
    try:
        return refresh_and_redeem.redeem_code(
            options.policy.actor(context),
            key,
            context.secret(code),
            redirect_uri=given or key.app.callback_url,
            code_verifier=context.text("request.formparam.code_verifier"),
            terms=options.terms(context, Kind.ACCESS, Kind.REFRESH),
            end_user=options.read("AppEndUser", context) or None,
            strict_pkce=False,
        )
    except refresh_and_redeem.InvalidGrant as refusal:
        if refusal.cause != "redirect_uri":
            raise Denial("Invalid Authorization Code", "invalid_grant") from None
        text = f"Invalid redirect_uri : {given}" if given else "Required param : redirect_uri"
        raise Denial(text) from None


def _refresh(options: Options, context: Context, key: Key) -> Issued:
    value = context.secret(_required(options, context, "RefreshToken", "refresh_token"))
    terms = options.terms(context, Kind.ACCESS, Kind.REFRESH)
    try:
        return refresh_and_redeem.refresh_token(
            options.policy.actor(context), key, value, terms=terms
        )
    except refresh_and_redeem.InvalidGrant as refusal:
        expired = refusal.cause == Rejection.EXPIRED
        text = "Refresh Token expired" if expired else "Invalid Refresh Token"
        raise Denial(text, "invalid_grant") from None
