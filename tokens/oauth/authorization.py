"""RFC 6749, section 4.1.1: hand the browser to the organization's login service."""

from authlib.oauth2.rfc6749 import InvalidRequestError
from django.conf import settings

from tokens import validation
from tokens.actions.issuing.login import begin_login, way_back, with_query
from tokens.errors import Conflict, InvalidInput
from tokens.models import Key
from tokens.oauth.messages import NO_STORE, Call, Reply, describable
from tokens.queries.clients import find_client


def authorize(call: Call) -> Reply:
    if not settings.RESCIND_LOGIN_URL:
        raise InvalidRequestError(
            "No login service is set up: see RESCIND_LOGIN_URL.", status_code=404
        )
    asked = call.args
    key, state = _client(asked), asked.get("state", "")
    try:
        if "response_type" not in asked:
            raise InvalidInput("required", "Send response_type=code.")
        if asked["response_type"] != "code":
            raise InvalidInput("unsupported_response_type", "The response_type must be code.")
        if asked.get("code_challenge_method") != "S256" or "code_challenge" not in asked:
            raise InvalidInput("invalid", "Send a code_challenge, with code_challenge_method S256.")
        challenge = begin_login(
            key, scope=asked.get("scope"), state=state, code_challenge=asked["code_challenge"]
        )
    except (InvalidInput, Conflict) as refusal:
        return _redirect(way_back(key.app.callback_url, state, **_as_error(refusal)))
    return _redirect(with_query(settings.RESCIND_LOGIN_URL, {"login_challenge": challenge}))


def _client(asked: dict[str, str]) -> Key:
    """Until the client and its address are known to be right, the browser is sent nowhere."""
    key, rejection = find_client(asked.get("client_id", ""))
    if key is None or rejection:
        raise InvalidRequestError("The client_id is unknown, or its key may not be used.")
    try:
        callback = validation.check("callback", key.app.callback_url, validation.redirect_uri)
    except InvalidInput:
        raise InvalidRequestError("This app has no callback URL.") from None
    if asked.get("redirect_uri") != callback:
        raise InvalidRequestError("The redirect_uri must be exactly the app's callback URL.")
    return key


def _as_error(refusal: InvalidInput | Conflict) -> dict[str, str]:
    """In the terms of section 4.1.2.1."""
    if refusal.code in {"invalid_scope", "unsupported_response_type"}:
        error = refusal.code
    else:
        error = "unauthorized_client" if isinstance(refusal, Conflict) else "invalid_request"
    description = f"{refusal.field}: {refusal.message}" if refusal.field else refusal.message
    return {"error": error, "error_description": describable(description)}


def _redirect(location: str) -> Reply:
    return Reply(302, [("Location", location), *NO_STORE])
