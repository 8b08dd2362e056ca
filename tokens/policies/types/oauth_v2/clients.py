"""The client behind a request to an issuing operation, and what it may be given."""

from tokens.errors import InvalidInput
from tokens.lib import basic_auth, client_locks
from tokens.models import Key
from tokens.policies.context import Context
from tokens.policies.types.oauth_v2.options import Options
from tokens.policies.types.oauth_v2.replies import Denial, invalid_client
from tokens.queries.entitlements import entitlement


def authenticate(options: Options, context: Context) -> Key:
    offered, guessed_at = _offered(options, context), set()
    for client_id, secret in offered:
        key, rejection = context.find_client(client_id)
        if key is None:
            continue
        if options.external_authorization:
            is_proved = is_vouched_for(context)
        elif secret and context.stands_for_secret(secret, key):
            is_proved = True
        elif secret and not client_locks.seconds_locked(client_id, context.address):
            if not (is_proved := key.has_secret(context.secret(secret))):
                guessed_at.add(client_id)
        else:
            continue
        if is_proved and not context.admit_client(key, rejection):
            return key
    for client_id in guessed_at:
        client_locks.note_wrong_secret(client_id, context.address)
    raise invalid_client(missing="ClientId" if offered and not offered[0][0] else "")


def is_vouched_for(context: Context) -> bool:
    return context.text("oauth_external_authorization_status").lower() == "true"


def granted_scope(options: Options, context: Context, key: Key) -> str:
    """What was asked for, cut down to what the key allows. Empty stands for all of that."""
    asked, allowed = options.read("Scope", context).split(), entitlement(key).scopes
    granted = [scope for scope in asked if scope in allowed]
    if asked and allowed and not granted:
        raise Denial("Invalid Scope", "invalid_scope")
    return " ".join(granted)


def _offered(options: Options, context: Context) -> list[tuple[str, str | None]]:
    in_form = (options.read("ClientId", context), context.text("request.formparam.client_secret"))
    scheme, encoded = basic_auth.split_header(context.request.headers.first("Authorization"))
    # What an outside check has vouched for is the client id that the policy names.
    if scheme != "basic" or (options.external_authorization and in_form[0]):
        return [in_form]
    try:
        return basic_auth.readings(encoded)
    except InvalidInput:
        return []
