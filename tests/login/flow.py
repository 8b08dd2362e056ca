"""The steps of a sign-in, on Django's test client."""

from urllib.parse import parse_qsl, urlsplit

from tests.support import store
from tests.support.http import new_client

# RFC 7636, appendix B.
VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
CODE_CHALLENGE = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"


def authorize(app, address="127.0.0.1", **changes):
    """A blank value stands for a parameter that is left out."""
    query = {
        "response_type": "code",
        "client_id": app.key.client_id,
        "redirect_uri": store.CALLBACK,
        "state": "s",
        "code_challenge": CODE_CHALLENGE,
        "code_challenge_method": "S256",
    }
    return new_client().get("/oauth/authorize", query | changes, REMOTE_ADDR=address)


def begin(app, **changes):
    return query_of(authorize(app, **changes)["Location"])["login_challenge"]


def query_of(address):
    return dict(parse_qsl(urlsplit(address).query))
