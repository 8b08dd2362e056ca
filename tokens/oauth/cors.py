"""CORS, for the pages of public apps. It never allows credentials: no endpoint takes a cookie."""

from tokens.lib import callbacks
from tokens.oauth.messages import Call, Headers, Reply
from tokens.queries.clients import is_origin_of_a_public_app

PREFLIGHT_SECONDS = 600


def headers_for(call: Call) -> Headers:
    """Of any public app, since a preflight names no client, and an error may be about its id."""
    origin = call.environ.get("HTTP_ORIGIN", "")
    is_well_formed = origin.isprintable() and origin == callbacks.origin_of(origin)
    if not (is_well_formed and is_origin_of_a_public_app(origin)):
        return [("Vary", "Origin")]
    return [
        ("Vary", "Origin"),
        ("Access-Control-Allow-Origin", origin),
        ("Access-Control-Expose-Headers", "WWW-Authenticate, Retry-After"),
    ]


def is_preflight(call: Call) -> bool:
    return call.method == "OPTIONS" and "HTTP_ACCESS_CONTROL_REQUEST_METHOD" in call.environ


def preflight_reply(methods: tuple[str, ...]) -> Reply:
    headers = [
        ("Access-Control-Allow-Methods", ", ".join(methods)),
        ("Access-Control-Allow-Headers", "Authorization, Content-Type, *"),
        ("Access-Control-Max-Age", str(PREFLIGHT_SECONDS)),
    ]
    return Reply(204, headers)
