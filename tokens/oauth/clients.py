"""Client authentication: RFC 6749, section 2.3."""

import json
from collections.abc import Callable, Sequence
from typing import TypeVar

from tokens.actions.usage.admitting import ANYWHERE, admit_client, explain
from tokens.errors import Throttled
from tokens.lib import client_locks, throttle
from tokens.models import Key
from tokens.oauth.messages import BadClient, Call
from tokens.queries.clients import IntrospectingClient, IssuingClient

Found = TypeVar("Found", IntrospectingClient, IssuingClient)

CONFIDENTIAL = ["client_secret_basic", "client_secret_post"]
ANY = [*CONFIDENTIAL, "none"]


def authenticate(
    call: Call,
    find: Callable[[str], tuple[Key | None, str | None]],
    *,
    allow_public: bool,
    for_a_token: bool,
) -> Key:
    """The caller's key, which may be used. `find` also says why one may not."""
    known: set[str] = set()
    for client_id, secret in call.client_credentials:
        key, rejection = find(client_id)
        if key is None:
            continue
        if _is_proved(call, key, secret, allow_public=allow_public):
            limits = json.dumps(key.app.allowed_networks) if for_a_token else ANYWHERE
            _admit(call, key.pk, rejection, limits)
            return key
        known.add(client_id)
    raise _wrong_credentials(call, known)


def authenticate_among(call: Call, found: Sequence[Found | None]) -> Found:
    """A confidential client. `found` is what a lookup gave for each reading of its credentials."""
    for (_, secret), client in zip(call.client_credentials, found, strict=True):
        if client and _is_proved(call, client, secret, allow_public=False):
            limits = client.allowed_networks if isinstance(client, IssuingClient) else ANYWHERE
            _admit(call, client.key_id, client.rejection, limits)
            return client
    raise _wrong_credentials(call, {client.client_id for client in found if client})


def _is_proved(
    call: Call,
    client: Key | IntrospectingClient | IssuingClient,
    secret: str | None,
    *,
    allow_public: bool,
) -> bool:
    """False if the secret is wrong."""
    if not client.public and (wait := client_locks.seconds_locked(client.client_id, call.address)):
        message = "Too many wrong secrets for this client id came from your address."
        raise Throttled("client_locked", message, retry_after=wait)
    if not (client.public if secret is None else client.has_secret(secret)):
        return False
    if client.public and not allow_public:
        raise BadClient("A public client may not do this.")
    return True


def _admit(call: Call, key_id: int, rejection: str | None, limits: str) -> None:
    """Only a caller who has the secret learns why the client is refused."""
    if refusal := admit_client(key_id, rejection, limits, call.address):
        raise BadClient(f"This client is refused. {explain(refusal)}")


def _wrong_credentials(call: Call, known_ids: set[str]) -> BadClient:
    for client_id in known_ids:
        client_locks.note_wrong_secret(client_id, call.address)
    throttle.note_failure(call.address, call.client_credentials[0][0])
    return BadClient("The client id or secret is wrong.")
