"""Signing in through the organization's OpenID Connect provider."""

import base64
import logging
from functools import cache
from typing import Any
from urllib.parse import quote_plus

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from joserfc import jws
from joserfc.errors import InvalidClaimError, JoseError, UnsupportedAlgorithmError
from requests import RequestException

from console.views.errors import refusal
from console.views.sign_in import begin_session
from tokens.actions.access.single_sign_on import VERIFIABLE, admit
from tokens.errors import Refusal

logger = logging.getLogger(__name__)


def start(request: HttpRequest) -> HttpResponse:
    provider, wanted = _provider(), request.GET.get("next", "")
    request.session["sso_next"] = wanted if url_has_allowed_host_and_scheme(wanted, None) else "/"
    try:
        callback = settings.RESCIND_PUBLIC_URL + reverse("sso-callback")
        response: HttpResponse = provider.authorize_redirect(request, callback)
    except (RequestException, RuntimeError) as error:
        return _unreachable(request, error)
    return response


def callback(request: HttpRequest) -> HttpResponse:
    try:
        operator = admit(_verified_claims(request))
    except (AuthlibBaseError, JoseError, KeyError, ValueError) as error:
        cause = getattr(error, "error", type(error).__name__)  # it may be the caller's own text
        logger.warning("Single sign-on was refused: %.80r", cause)
        message = "The provider refused, or its answer could not be verified. Start again."
        return refusal(request, 400, "sso_refused", message)
    except (RequestException, RuntimeError) as error:
        return _unreachable(request, error)
    except Refusal as error:
        return refusal(request, error.status, error.code, error.message)
    return begin_session(request, operator, request.session.pop("sso_next", "/"))


def _verified_claims(request: HttpRequest) -> Any:
    expected = {
        "iss": {"essential": True, "value": settings.RESCIND_OIDC_ISSUER},
        "aud": {"essential": True, "value": settings.RESCIND_OIDC_CLIENT_ID},
    }
    answer = _provider().authorize_access_token(request, claims_options=expected)
    # Authlib takes any algorithm that the provider lists, and some providers list this one.
    if jws.extract_compact(answer["id_token"].encode()).headers()["alg"] == "none":
        raise UnsupportedAlgorithmError
    return _with_userinfo(answer["userinfo"], answer)


def _with_userinfo(claims: dict[str, Any], answer: Any) -> dict[str, Any]:
    """Some providers give groups and email only there. Where both speak, the ID token holds."""
    if "userinfo_endpoint" not in _provider().load_server_metadata():
        return claims
    try:
        more = dict(_provider().userinfo(token=answer))
    except (RequestException, AuthlibBaseError, ValueError, TypeError) as error:
        logger.warning("The provider's userinfo could not be read: %s", type(error).__name__)
        return claims
    if more.get("sub") != claims["sub"]:
        raise InvalidClaimError("sub")  # OpenID Connect Core, section 5.3.2
    merged = more | claims
    for name in VERIFIABLE:  # a source vouches only for the value that it gives itself
        agreeing = [each for each in (claims, more) if each.get(name) == merged.get(name)]
        words = (each.get(f"{name}_verified") for each in agreeing)
        merged[f"{name}_verified"] = next((word for word in words if word is not None), None)
    return merged


def _form_encoded_basic(
    client: Any, method: str, uri: str, headers: dict[str, str], body: str
) -> tuple[str, dict[str, str], str]:
    """RFC 6749, section 2.3.1. Authlib's own sends both parts as they are."""
    pair = f"{quote_plus(client.client_id)}:{quote_plus(client.client_secret)}"
    headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return uri, headers, body


def _provider() -> Any:
    if not settings.RESCIND_OIDC_ISSUER:
        raise Http404
    return _client(settings.RESCIND_OIDC_ISSUER)


@cache
def _client(issuer: str) -> Any:
    return OAuth().register(
        "provider",
        client_id=settings.RESCIND_OIDC_CLIENT_ID,
        client_secret=settings.RESCIND_OIDC_CLIENT_SECRET,
        server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": settings.RESCIND_OIDC_SCOPE,
            "code_challenge_method": "S256",
            "default_timeout": 10,
            "token_endpoint_auth_method": (
                _form_encoded_basic if settings.RESCIND_OIDC_CLIENT_SECRET else "none"
            ),
        },
    )


def _unreachable(request: HttpRequest, error: Exception) -> HttpResponse:
    logger.error("The single sign-on provider is out of reach: %s", type(error).__name__)
    message = "The single sign-on provider does not answer. A password still works."
    return refusal(request, 503, "sso_unreachable", message)
