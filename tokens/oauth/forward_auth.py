"""A gateway's question before each request: may this Bearer token pass? Answered by RFC 6750."""

import string
from urllib.parse import parse_qs, quote

from tokens.actions.usage.admitting import admit_bearer, explain
from tokens.issuers.adopting import verdict_on
from tokens.lib import credentials, networks
from tokens.models import Kind
from tokens.oauth.messages import NO_STORE, Call, Reply, describable, error_reply
from tokens.queries.verification import FullVerdict, audience_of

_CHALLENGE = 'Bearer realm="rescind"'
_KEPT_IN_HEADERS = string.punctuation.replace("%", "")


def check_bearer(call: Call) -> Reply:
    value = bearer_token(call)
    return value if isinstance(value, Reply) else reply(call, verdict_on(value))


def bearer_token(call: Call) -> str | Reply:
    """Or a refusal, never 400: a gateway takes all but 200, 401 and 403 for a fault of ours."""
    scheme, value = call.authorization
    if scheme != "bearer" or not value:
        description = "Send an access token as Authorization: Bearer."
        return error_reply(401, "invalid_request", description, [("WWW-Authenticate", _CHALLENGE)])
    if len(value) > credentials.MAX_LENGTH:
        return _refuse(401, "invalid_token", "The token is too long.")
    return value


def reply(call: Call, verdict: FullVerdict | None) -> Reply:
    # The peer is the gateway, so the bearer's address is known only if that forwards it.
    refusal = admit_bearer(verdict, call.environ.get(networks.FORWARDED, ""))
    if verdict is None or verdict.kind != Kind.ACCESS:
        return _refuse(401, "invalid_token", "There is no such access token.")
    if refusal:
        return _refuse(401, "invalid_token", explain(refusal))
    if query := call.environ.get("QUERY_STRING"):
        asked = parse_qs(query)
        # After `path=` comes the query of the gateway's own caller, as Envoy appends it.
        apis = parse_qs(f"&{query}".partition("&path=")[0], keep_blank_values=True).get("aud")
        if apis and not _is_meant_for(apis, verdict, call.authorization[1]):
            return _refuse(401, "invalid_token", "It was not issued for this API.")
        needed = " ".join(asked.get("scope", [])).split()
        if not set(needed) <= set(verdict.scope.split()):
            scope = describable(" ".join(needed))
            return _refuse(403, "insufficient_scope", "A scope is missing.", f', scope="{scope}"')
    return Reply(200, [*NO_STORE, *_identity(verdict)])


def _is_meant_for(apis: list[str], verdict: FullVerdict, value: str) -> bool:
    audience = audience_of(verdict, value)
    return all(api in (audience if isinstance(audience, list) else [audience]) for api in apis)


def _identity(verdict: FullVerdict) -> list[tuple[str, str]]:
    headers = [
        ("X-Rescind-App", quote(verdict.app_id, _KEPT_IN_HEADERS)),
        ("X-Rescind-Client-Id", verdict.client_id),
        ("X-Rescind-Scope", verdict.scope),
    ]
    if verdict.end_user is not None:
        name = "X-Rescind-Claimed-End-User" if verdict.end_user_claimed else "X-Rescind-End-User"
        headers.append((name, quote(verdict.end_user, _KEPT_IN_HEADERS)))
    return headers


def _refuse(status: int, error: str, description: str, more: str = "") -> Reply:
    challenge = f'{_CHALLENGE}, error="{error}", error_description="{description}"{more}'
    return error_reply(status, error, description, [("WWW-Authenticate", challenge)])
