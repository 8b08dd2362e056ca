"""Serving a Token Status List."""

from tokens.errors import NotFound
from tokens.oauth.messages import ANY_ORIGIN, Call, Reply, error_reply
from tokens.status_lists.publishing import MEDIA_TYPE, signed_list


def status_list(number: int, call: Call) -> Reply:
    if "time" in call.args:
        return error_reply(501, "invalid_request", "There is no list for a past time.")
    try:
        signed = signed_list(number)
    except NotFound as refusal:
        return error_reply(404, "invalid_request", refusal.message)
    headers = [
        ("Content-Type", f"application/{MEDIA_TYPE}"),
        ("Cache-Control", "no-cache"),
        ANY_ORIGIN,
    ]
    return Reply(200, headers, signed.encode())
