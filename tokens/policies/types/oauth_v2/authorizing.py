"""The authorization endpoint's operations, which answer with a redirect."""

from urllib.parse import urlencode

from django.conf import settings

from tokens import validation
from tokens.actions.issuing.new_tokens import issue_code, issue_token
from tokens.errors import InvalidInput
from tokens.lib import callbacks
from tokens.models import Key, Kind
from tokens.policies.context import Context
from tokens.policies.messages import Message
from tokens.policies.types.oauth_v2 import clients
from tokens.policies.types.oauth_v2.options import PARAMETERS, Options
from tokens.policies.types.oauth_v2.replies import Denial, denials_as_faults, describe
from tokens.queries.clients import find_client


def generate_code(options: Options, context: Context) -> None:
    with denials_as_faults(options):
        key, redirect_uri = _read_request(options, context, "code")
        code = issue_code(
            options.policy.actor(context),
            key,
            end_user=options.read("AppEndUser", context) or None,
            redirect_uri=redirect_uri,
            scope=clients.granted_scope(options, context, key),
            terms=options.terms(context, Kind.CODE),
            by_prefix=not settings.RESCIND_STRICT_CALLBACKS,
        )
    known = {"code": context.secret(code.value), "redirect_uri": redirect_uri}
    known |= {"scope": code.token.scope, "client_id": key.client_id}
    context.update(f"oauthv2authcode.{options.policy.name}.", (code.token.attributes or {}) | known)
    separator = "&" if "?" in redirect_uri else "?"
    _redirect(options, context, redirect_uri + separator, {"code": code.value})


def generate_implicit(options: Options, context: Context) -> None:
    with denials_as_faults(options):
        key, redirect_uri = _read_request(options, context, "token")
        issued = issue_token(
            options.policy.actor(context),
            key,
            end_user=options.read("AppEndUser", context) or None,
            scope=clients.granted_scope(options, context, key),
            grant_type="implicit",
            terms=options.terms(context, Kind.ACCESS),
        )
    body = describe(options, context, issued)
    names = ["access_token", "expires_in", *(["token_type"] if options.rfc_compliant else [])]
    _redirect(options, context, f"{redirect_uri}#", {name: body[name] for name in names})


def _read_request(options: Options, context: Context, response_type: str) -> tuple[Key, str]:
    asked, client_id = (options.read_from_browser(t, context) for t in ("ResponseType", "ClientId"))
    for tag, value in {"ResponseType": asked, "ClientId": client_id}.items():
        if not value:
            text = f"The request is missing a required parameter : {PARAMETERS[tag]}"
            raise Denial(text, missing=tag)
    if asked != response_type:
        raise Denial(f"Response type must be {response_type}", "unsupported_response_type")
    key, rejection = find_client(client_id)
    unvouched = options.external_authorization and not clients.is_vouched_for(context)
    if key is None or rejection or unvouched:
        raise Denial(f"Invalid client id : {client_id}. ClientId is Invalid", "invalid_client", 401)
    uri = options.read_from_browser("RedirectUri", context) or key.app.callback_url
    if not uri:
        raise Denial("Redirection URI is required")
    try:
        validation.check("redirect_uri", uri, validation.redirect_uri)
        by_prefix = not settings.RESCIND_STRICT_CALLBACKS
        allowed = callbacks.is_allowed_by_apigee(uri, key.app.callback_url, by_prefix=by_prefix)
    except (InvalidInput, ValueError):
        allowed = False
    if not allowed:
        raise Denial(f"Invalid redirection uri {uri}")
    return key, uri


def _redirect(options: Options, context: Context, start: str, values: dict[str, object]) -> None:
    if options.answers:
        state = options.read("State", context)
        reply = Message(status=302)
        reply.headers.set(
            "Location", start + urlencode(values | ({"state": state} if state else {}))
        )
        context.put_message("response", reply)
