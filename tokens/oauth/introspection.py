"""RFC 7662: a client asks about its own tokens, and a gateway about any.

Authlib's endpoint would look up the client and then the token. One statement does both here.
"""

from typing import Any

from django.conf import settings

from tokens.db.lookups import LOOKUPS, Questions
from tokens.lib import credentials
from tokens.models import Kind, Token
from tokens.oauth import clients
from tokens.oauth.messages import Call, Reply, json_reply
from tokens.queries.clients import INTROSPECTING_CLIENT, IntrospectingClient
from tokens.queries.verification import VERDICT, Verdict, counted

TOKEN_TYPES: dict[str, str] = {Kind.ACCESS: "Bearer", Kind.REFRESH: "refresh_token"}


def introspect(call: Call) -> Reply:
    return reply(call, LOOKUPS.run([questions(call)])[0])


def questions(call: Call) -> Questions:
    callers = [(INTROSPECTING_CLIENT, client_id) for client_id, _ in call.client_credentials]
    return [(VERDICT, credentials.digest(call.form.get("token", ""))), *callers]


def reply(call: Call, answers: list[Any]) -> Reply:
    caller: IntrospectingClient = clients.authenticate_among(call, answers[1:])
    call.required("token")
    verdict = counted(answers[0])
    visible = verdict and (caller.gateway or verdict.client_id == caller.client_id)
    return json_reply(200, _describe(verdict if visible else None))


def _describe(token: Verdict | None) -> dict[str, object]:
    if token is None or not token.active or token.kind not in TOKEN_TYPES:
        return {"active": False}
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
    if token.end_user is not None:
        payload["app_enduser" if token.end_user_claimed else "sub"] = token.end_user
    return payload
