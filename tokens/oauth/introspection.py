"""RFC 7662: a client asks about its own tokens, and a gateway about any.

Authlib's endpoint would look up the client and then the token. One statement does both here.
"""

from typing import Any

from authlib.oauth2.rfc6749 import InvalidRequestError
from django.conf import settings

from tokens.actions.usage.admitting import admit_token
from tokens.db.lookups import LOOKUPS, Questions
from tokens.issuers.adopting import verdict_at_first_sight
from tokens.lib import credentials, jwts, networks
from tokens.models import Grant, Kind, Token
from tokens.oauth import clients
from tokens.oauth.messages import Call, Reply, describable, json_reply
from tokens.queries.clients import INTROSPECTING_CLIENT, IntrospectingClient
from tokens.queries.verification import VERDICT, FullVerdict

TOKEN_TYPES: dict[str, str] = {Kind.ACCESS: "Bearer", Kind.REFRESH: "refresh_token"}


def introspect(call: Call) -> Reply:
    verdict, *callers = LOOKUPS.run([questions(call)])[0]
    caller = authenticate(call, callers)
    if verdict is None and caller.gateway:
        verdict = verdict_at_first_sight(call.form["token"])
    return reply(call, caller, verdict)


def questions(call: Call) -> Questions:
    callers = [(INTROSPECTING_CLIENT, client_id) for client_id, _ in call.client_credentials]
    return [(VERDICT, credentials.digest(call.form.get("token", ""))), *callers]


def authenticate(call: Call, found: list[Any]) -> IntrospectingClient:
    caller: IntrospectingClient = clients.authenticate_among(call, found)
    call.required("token")
    return caller


def reply(call: Call, caller: IntrospectingClient, found: FullVerdict | None) -> Reply:
    verdict = found if found and _may_see(caller, found, call) else None
    if admit_token(verdict, _bearers_address(caller, call)) or verdict is None:
        return json_reply(200, {"active": False})
    return json_reply(200, _describe(verdict, caller, call.form["token"]))


def _bearers_address(caller: IntrospectingClient, call: Call) -> str:
    """Only a gateway's word is taken for it."""
    if not (caller.gateway and (given := call.form.get("client_ip"))):
        return ""
    if (address := networks.normalized(given)) is None:
        message = networks.malformed(given, "an IP address", "client_ip").message
        raise InvalidRequestError(describable(f"client_ip: {message}"))
    return address


def _may_see(caller: IntrospectingClient, token: FullVerdict, call: Call) -> bool:
    if token.client_id == caller.client_id:
        return token.kind in TOKEN_TYPES
    # Many gateways read only `active`, and would let a refresh token pass for a bearer token.
    is_expected = token.kind == Kind.ACCESS or (
        token.kind == Kind.REFRESH and call.form.get("token_type_hint") == "refresh_token"
    )
    return caller.gateway and is_expected


def _describe(token: FullVerdict, caller: IntrospectingClient, value: str) -> dict[str, object]:
    payload: dict[str, object] = {
        "active": True,
        "token_type": TOKEN_TYPES[token.kind],
        "client_id": token.client_id,
        "app": token.app_id,
        "scope": token.scope,
        "iss": settings.RESCIND_PUBLIC_URL,
        "iat": token.iat,
        "jti": Token.ids.encode(token.pk),
    }
    if token.exp is not None:
        payload["exp"] = token.exp
    if token.grant_id:
        payload["sid"] = Grant.ids.encode(token.grant_id)
    if token.is_jwt or (caller.gateway and caller.client_as_sub):
        payload["sub"] = token.client_id
    if token.end_user is not None:
        payload["app_enduser" if token.end_user_claimed else "sub"] = token.end_user
    if token.is_jwt:  # read from itself, since it may be another issuer's
        claims = jwts.unverified_claims(value)
        payload |= {name: claims[name] for name in ("iss", "aud") if name in claims}
    elif token.resources:
        payload["aud"] = jwts.audience_claim(token.resources)
    return payload
