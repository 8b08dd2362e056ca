"""Which endpoint answers at which path, and what all of them do about a failure."""

import logging
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from authlib.oauth2.rfc6749 import OAuth2Error
from django.db import InterfaceError, OperationalError

from tokens.errors import Refusal, Throttled
from tokens.oauth.authorization import authorize
from tokens.oauth.forward_auth import check_bearer
from tokens.oauth.messages import Call, Reply, error_reply
from tokens.oauth.metadata import describe_server, describe_transmitter, list_public_keys
from tokens.oauth.server import server

logger = logging.getLogger(__name__)


class Route(NamedTuple):
    endpoint: Callable[[Call], Reply]
    methods: tuple[str, ...] | None  # None takes any

    def answer(self, call: Call) -> Reply:
        if self.methods and call.method not in self.methods:
            allowed = ", ".join(self.methods)
            return error_reply(405, "invalid_request", f"Use {allowed}.", [("Allow", allowed)])
        try:
            return self.endpoint(call)
        except OAuth2Error as error:
            return server.handle_response(*error())
        except Throttled as refusal:
            return error_reply(429, "invalid_client", refusal.message, [("Retry-After", "60")])
        except (OperationalError, InterfaceError) as error:
            logger.error("The database is out of reach: %s", error)
            description = "The store is out of reach. Try again."
            return error_reply(503, "temporarily_unavailable", description, [("Retry-After", "1")])
        except Refusal as refusal:
            logger.error("A request could not be answered: %s", refusal.message)
            return error_reply(500, "server_error", "The cause is in the server's log.")


ROUTES = {
    "/oauth/authorize": Route(authorize, ("GET",)),
    "/.well-known/ssf-configuration": Route(describe_transmitter, ("GET", "HEAD")),
    "/oauth/token": Route(server.create_token_response, ("POST",)),
    "/oauth/revoke": Route(partial(server.create_endpoint_response, "revocation"), ("POST",)),
    "/oauth/introspect": Route(server.introspect, ("POST",)),
    # A gateway repeats the method of the request that it is asking about.
    "/oauth/verify": Route(check_bearer, None),
    "/.well-known/oauth-authorization-server": Route(describe_server, ("GET", "HEAD")),
    "/.well-known/jwks.json": Route(list_public_keys, ("GET", "HEAD")),
}
