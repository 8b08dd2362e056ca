"""Where each kind of issuer puts the client, the end user, the session and the scope."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from tokens.models import Issuer

Claims = dict[str, Any]


@dataclass(frozen=True)
class Preset:
    """Of several claims, the first that is there counts. Scopes are taken from them all."""

    client: tuple[str, ...]
    end_user: tuple[str, ...] = ("sub",)
    session: tuple[str, ...] = ()
    scope: tuple[str, ...] = ("scope",)
    types: tuple[str, ...] = ("at+jwt", "jwt", "")
    # A claim and its value, by which this issuer tells its access tokens from its others.
    marked_by: tuple[str, str] | None = None
    client_is_audience: bool = False
    # Whether the token is the client's own, with no end user. It takes the claims and the client.
    is_clients_own: Callable[[Claims, str], bool] = lambda claims, client: False


def _is_its_own_subject(claims: Claims, client: str) -> bool:
    return claims.get("sub") == client


_STANDARD = Preset(("client_id",), session=("sid",), is_clients_own=_is_its_own_subject)
PRESETS: dict[str, Preset] = {
    Issuer.Preset.RFC9068: replace(_STANDARD, types=("at+jwt",)),
    Issuer.Preset.OTHER: _STANDARD,
    Issuer.Preset.KEYCLOAK: Preset(
        ("azp",), session=("sid", "session_state"), marked_by=("typ", "Bearer")
    ),
    Issuer.Preset.OKTA: Preset(
        ("cid",),
        end_user=("uid",),
        scope=("scp",),
        types=("at+jwt", "jwt", "", "okta-internal-at+jwt"),
        is_clients_own=lambda claims, client: "uid" not in claims,
    ),
    Issuer.Preset.AUTH0: Preset(
        ("azp", "client_id"),
        is_clients_own=lambda claims, client: str(claims.get("sub")).endswith("@clients"),
    ),
    Issuer.Preset.ENTRA: Preset(
        ("azp", "appid"), end_user=("oid",), session=("sid",), scope=("scp", "roles")
    ),
    Issuer.Preset.COGNITO: Preset(
        ("client_id",),
        session=("origin_jti",),
        marked_by=("token_use", "access"),
        client_is_audience=True,
        is_clients_own=_is_its_own_subject,
    ),
}


def preset_of(issuer: Issuer) -> Preset:
    own: dict[str, Any] = {role: (name,) for role, name in issuer.claims.items()}
    return replace(PRESETS[issuer.preset], **own) if own else PRESETS[issuer.preset]
