"""RFC 8414: what this server offers, and where."""

import orjson
from django.conf import settings

from tokens.issuers.signals import REVOCATION_PATH, REVOCATION_TYPE
from tokens.models.selectors import SELECTORS
from tokens.oauth import clients
from tokens.oauth.grants import GRANTS
from tokens.oauth.messages import ANY_ORIGIN, Call, Reply, absolute, json_reply
from tokens.queries.signing import published_keys


def describe_server(call: Call) -> Reply:
    metadata: dict[str, object] = {
        "issuer": settings.RESCIND_PUBLIC_URL,
        "jwks_uri": absolute("/.well-known/jwks.json"),
        "token_endpoint": absolute("/oauth/token"),
        "token_endpoint_auth_methods_supported": clients.ANY,
        "revocation_endpoint": absolute("/oauth/revoke"),
        "revocation_endpoint_auth_methods_supported": clients.ANY,
        "introspection_endpoint": absolute("/oauth/introspect"),
        "introspection_endpoint_auth_methods_supported": clients.CONFIDENTIAL,
        "global_token_revocation_endpoint": absolute(REVOCATION_PATH),
        "global_token_revocation_endpoint_auth_methods_supported": ["Bearer", REVOCATION_TYPE],
        "grant_types_supported": [grant.GRANT_TYPE for grant in GRANTS],
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],  # left out, it would promise fragments too
        "code_challenge_methods_supported": ["S256"],
    }
    if settings.RESCIND_LOGIN_URL:
        metadata["authorization_endpoint"] = absolute("/oauth/authorize")
        metadata["authorization_response_iss_parameter_supported"] = True
    return json_reply(200, metadata)


def describe_transmitter(call: Call) -> Reply:
    """Shared Signals. Receivers are registered by an admin, so there is no stream API to name."""
    metadata = {
        "spec_version": "1_0",
        "issuer": settings.RESCIND_PUBLIC_URL,
        "jwks_uri": absolute("/.well-known/jwks.json"),
        "delivery_methods_supported": ["urn:ietf:rfc:8935"],
        # Ours. A receiver that passed over them would take an event for wider than it is.
        "critical_subject_members": [
            name for name in reversed(SELECTORS) if name not in ("app", "end_user", "after")
        ],
    }
    return json_reply(200, metadata)


def list_public_keys(call: Call) -> Reply:
    """RFC 7517."""
    keys = [key.public_jwk for key in published_keys()]
    # An empty set is not to be kept: the first key signs as soon as it is made.
    kept = f"public, max-age={settings.RESCIND_KEY_SET_SECONDS}" if keys else "no-store"
    headers = [("Content-Type", "application/json"), ("Cache-Control", kept), ANY_ORIGIN]
    return Reply(200, headers, orjson.dumps({"keys": keys}))
