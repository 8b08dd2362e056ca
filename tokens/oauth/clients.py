"""Client authentication: RFC 6749, section 2.3."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from tokens import throttle
from tokens.models import Key, Rejection
from tokens.oauth.messages import BadClient, Call
from tokens.queries.clients import IntrospectingClient, IssuingClient

Client = TypeVar("Client", bound=Key | IntrospectingClient | IssuingClient)
Found = TypeVar("Found", IntrospectingClient, IssuingClient)

CONFIDENTIAL = ["client_secret_basic", "client_secret_post"]
ANY = [*CONFIDENTIAL, "none"]


def authenticate(
    call: Call, find: Callable[[str], tuple[Client | None, str | None]], *, allow_public: bool
) -> Client:
    """The caller's key, which is in good standing. `find` also says why one is not."""
    offered = call.client_credentials
    for client_id, secret in offered:
        key, rejection = find(client_id)
        if key is None or not (key.public if secret is None else key.has_secret(secret)):
            continue
        if key.public and not allow_public:
            raise BadClient("A public client may not do this.")
        if rejection:
            raise BadClient(f"This client is refused. {Rejection(rejection).label}")
        return key
    throttle.note_failure(call.environ.get("REMOTE_ADDR"), offered[0][0])
    raise BadClient("The client id or secret is wrong.")


def authenticate_among(call: Call, found: Sequence[Found | None]) -> Found:
    """A confidential client. `found` is what a lookup gave for each reading of its credentials."""
    by_id = {client.client_id: (client, client.rejection) for client in found if client}
    return authenticate(call, lambda name: by_id.get(name, (None, None)), allow_public=False)
