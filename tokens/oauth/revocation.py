"""RFC 7009: a client revokes one of its own tokens, and with it the whole grant."""

from contextlib import suppress

from authlib.oauth2 import rfc7009
from authlib.oauth2.rfc6749 import InvalidGrantError

from tokens.actions.revoking.one_token import revoke_token
from tokens.errors import NotFound
from tokens.models import Key, Token
from tokens.oauth import clients
from tokens.oauth.messages import Call
from tokens.queries.tokens import find_by_pasted_value
from tokens.roles import Actor


class RevocationEndpoint(rfc7009.RevocationEndpoint):
    CLIENT_AUTH_METHODS = clients.ANY

    def authenticate_token(self, request: Call, client: Key) -> Token | None:
        # One lookup finds a token of any kind, so the hint is of no use.
        token = find_by_pasted_value(request.required("token"))
        if token and token.key_id != client.pk:
            raise InvalidGrantError("This token was issued to another client.")
        return token

    def revoke_token(self, token: Token, request: Call) -> None:
        with suppress(NotFound):  # deleted meanwhile, which is as good
            revoke_token(Actor.client(request.client.client_id), token)
