"""Where issuers and operators send signals: Global Token Revocation, and RFC 8935's push."""

from tokens.actions.access.api_keys import note_api_key_use
from tokens.errors import Conflict, Forbidden, InvalidInput, NotFound
from tokens.issuers import signals
from tokens.lib import jwts, strict_json, throttle
from tokens.oauth.messages import NO_STORE, Call, Reply, error_reply, json_reply
from tokens.queries.accounts import find_live_api_key
from tokens.roles import EntryPoint, Permission

# RFC 8935, section 2.4. Any other cause is invalid_request.
EVENT_ERRORS = {
    **dict.fromkeys(["algorithm", "unknown_key", "signature"], "invalid_key"),
    "issuer": "invalid_issuer",
    "audience": "invalid_audience",
    "permission_denied": "access_denied",
}
_CHALLENGE = [("WWW-Authenticate", 'Bearer realm="rescind"')]


def global_token_revocation(call: Call) -> Reply:
    scheme, value = call.authorization
    try:
        if scheme == "bearer" and jwts.may_be_one(value):
            token, issuer = signals.authenticate_revocation(value)
            signals.revoke_for_issuer(token, issuer, _subject(call))
        elif scheme == "bearer" and (api_key := find_live_api_key(value)):
            note_api_key_use(api_key)
            (actor := api_key.as_actor(EntryPoint.API)).require(Permission.REVOKE)
            signals.revoke_globally(actor, _subject(call))
        else:
            throttle.note_failure(call.address)
            raise jwts.BadJwt("unknown", "Send an API key or an issuer's JWT as Bearer.")
    except jwts.BadJwt as refusal:
        return error_reply(401, "invalid_token", refusal.message, _CHALLENGE)
    except (InvalidInput, Forbidden, NotFound) as refusal:
        error = "access_denied" if isinstance(refusal, Forbidden) else "invalid_request"
        return error_reply(refusal.status, error, refusal.message)
    return Reply(204, NO_STORE)


def receive_event(call: Call) -> Reply:
    try:
        signals.receive_event(call.body.decode(errors="replace").strip())
    except (InvalidInput, Forbidden, NotFound) as refusal:
        error = EVENT_ERRORS.get(refusal.code, "invalid_request")
        body = {"err": error, "description": refusal.message}
        return json_reply(400, body, [("Content-Language", "en")])
    except Conflict as refusal:  # an unfinished upgrade, after which a retry succeeds
        return json_reply(503, {"err": "temporarily_unavailable", "description": refusal.message})
    return Reply(202, NO_STORE)


def _subject(call: Call) -> object:
    body = strict_json.load_object(call.body)
    if "sub_id" in body and body.get("subject", body["sub_id"]) != body["sub_id"]:
        raise InvalidInput("invalid", "Give sub_id or subject, not both.")
    return body.get("sub_id", body.get("subject"))
