"""RFC 6749, section 4.1.1: hand the browser to the organization's login service."""

from authlib.oauth2.rfc6749 import InvalidRequestError
from django.conf import settings

from tokens import validation
from tokens.actions.issuing.login import begin_login, way_back, with_query
from tokens.errors import Conflict, InvalidInput, Throttled
from tokens.lib import callbacks
from tokens.models import Key
from tokens.oauth.messages import NO_STORE, Call, Reply, describable, error_reply
from tokens.queries.clients import find_client


def authorize(call: Call) -> Reply:
    if not settings.RESCIND_LOGIN_URL:
        raise InvalidRequestError(
            "No login service is set up: see RESCIND_LOGIN_URL.", status_code=404
        )
    asked = call.args
    (key, callback), state = _client_and_callback(asked), asked.get("state", "")
    try:
        if "response_type" not in asked:
            raise InvalidInput("required", "Send response_type=code.")
        if asked["response_type"] != "code":
            raise InvalidInput("unsupported_response_type", "The response_type must be code.")
        if asked.get("code_challenge_method") != "S256" or "code_challenge" not in asked:
            raise InvalidInput("invalid", "Send a code_challenge, with code_challenge_method S256.")
        challenge = begin_login(
            key,
            redirect_uri=callback,
            scope=asked.get("scope"),
            resources=asked.resources,
            state=state,
            code_challenge=asked["code_challenge"],
            address=call.address,
        )
    except (InvalidInput, Conflict) as refusal:
        return _redirect(way_back(callback, state, **_as_error(refusal)))
    except Throttled as refusal:  # a redirect would lead a client to begin again at once
        wait = [("Retry-After", str(refusal.retry_after))]
        return error_reply(429, "temporarily_unavailable", refusal.message, wait)
    return _redirect(with_query(settings.RESCIND_LOGIN_URL, {"login_challenge": challenge}))


def _client_and_callback(asked: dict[str, str]) -> tuple[Key, str]:
    """Until the client and its address are known to be right, the browser is sent nowhere."""
    key, rejection = find_client(asked.get("client_id", ""))
    if key is None or rejection:
        raise InvalidRequestError("The client_id is unknown, or its key may not be used.")
    if not key.app.callback_url:
        raise InvalidRequestError("This app has no callback URL.")
    callback = asked.get("redirect_uri", "")
    if not callbacks.is_among(callback, key.app.callback_urls):
        raise InvalidRequestError("The redirect_uri must be exactly a callback URL of the app.")
    try:
        validation.check("callback", callback, validation.redirect_uri)
    except InvalidInput:  # Apigee's API and exports allow any text
        raise InvalidRequestError("This app's callback is not a URL.") from None
    return key, callback


def _as_error(refusal: InvalidInput | Conflict) -> dict[str, str]:
    """In the terms of section 4.1.2.1."""
    if refusal.code in {"invalid_scope", "invalid_target", "unsupported_response_type"}:
        error = refusal.code
    else:
        error = "unauthorized_client" if isinstance(refusal, Conflict) else "invalid_request"
    description = f"{refusal.field}: {refusal.message}" if refusal.field else refusal.message
    return {"error": error, "error_description": describable(description)}


def _redirect(location: str) -> Reply:
    return Reply(302, [("Location", location), *NO_STORE])
