"""Which endpoint answers at which path, and what all of them do about a failure."""

import logging
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from authlib.oauth2.rfc6749 import OAuth2Error
from django.db import InterfaceError, OperationalError

from tokens.errors import Overloaded, Refusal, Throttled
from tokens.issuers.signals import EVENTS_PATH, REVOCATION_PATH
from tokens.oauth import cors
from tokens.oauth.authorization import authorize
from tokens.oauth.forward_auth import check_bearer
from tokens.oauth.introspection import introspect
from tokens.oauth.messages import Call, Headers, Reply, error_reply
from tokens.oauth.metadata import describe_server, describe_transmitter, list_public_keys
from tokens.oauth.server import server
from tokens.oauth.signals import global_token_revocation, receive_event

logger = logging.getLogger(__name__)

FAILURES = (OAuth2Error, Refusal, OperationalError, InterfaceError)


class Route(NamedTuple):
    endpoint: Callable[[Call], Reply]
    methods: tuple[str, ...] | None  # None takes any
    for_browsers: bool = False

    @property
    def reads_the_body(self) -> bool:
        return self.methods == ("POST",)

    def allows(self, method: str) -> bool:
        return self.methods is None or method in self.methods

    def answer(self, call: Call) -> Reply:
        shared: Headers = ()
        try:
            if self.for_browsers:
                shared = cors.headers_for(call)
            reply = self._own_reply(call)
        except FAILURES as error:
            reply = failure_reply(error)
        return reply._replace(headers=[*shared, *reply.headers])

    def _own_reply(self, call: Call) -> Reply:
        if self.for_browsers and cors.is_preflight(call):
            return cors.preflight_reply(self.methods or ())
        if not self.allows(call.method):
            allowed = ", ".join(self.methods or ())
            return error_reply(405, "invalid_request", f"Use {allowed}.", [("Allow", allowed)])
        return self.endpoint(call)


def failure_reply(error: Exception) -> Reply:
    """For any of `FAILURES`."""
    if isinstance(error, OAuth2Error):
        return server.handle_response(*error())
    if isinstance(error, Throttled):
        return error_reply(
            429, "invalid_client", error.message, [("Retry-After", str(error.retry_after))]
        )
    if isinstance(error, Overloaded):
        return _try_again(error.message)
    if isinstance(error, Refusal):
        logger.error("A request could not be answered: %s", error.message)
        return error_reply(500, "server_error", "The cause is in the server's log.")
    logger.error("The database is out of reach: %s", error)
    return _try_again("The store is out of reach. Try again.")


def _try_again(description: str) -> Reply:
    return error_reply(503, "temporarily_unavailable", description, [("Retry-After", "1")])


ROUTES = {
    "/oauth/authorize": Route(authorize, ("GET",)),
    "/.well-known/ssf-configuration": Route(describe_transmitter, ("GET", "HEAD")),
    "/oauth/token": Route(server.create_token_response, ("POST",), for_browsers=True),
    "/oauth/revoke": Route(
        partial(server.create_endpoint_response, "revocation"), ("POST",), for_browsers=True
    ),
    "/oauth/introspect": Route(introspect, ("POST",)),
    REVOCATION_PATH: Route(global_token_revocation, ("POST",)),
    EVENTS_PATH: Route(receive_event, ("POST",)),
    # A gateway repeats the method of the request that it is asking about.
    "/oauth/verify": Route(check_bearer, None),
    "/.well-known/oauth-authorization-server": Route(
        describe_server, ("GET", "HEAD"), for_browsers=True
    ),
    "/.well-known/jwks.json": Route(list_public_keys, ("GET", "HEAD"), for_browsers=True),
}
