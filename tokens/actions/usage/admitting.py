"""The last step of a check or of a client's authentication: the app's networks, and the count."""

from tokens import metrics
from tokens.actions.usage import counting
from tokens.lib import credentials, networks
from tokens.models import Kind, Rejection
from tokens.queries.verification import VERDICT, FullVerdict

WRONG_NETWORK = "wrong_network"
ANYWHERE = "[]"


def admit_bearer(verdict: FullVerdict | None, address: str) -> str | None:
    """`admit_token` where only an access token will do. The caller refuses the other kinds."""
    if verdict and verdict.kind != Kind.ACCESS:
        counting.note_spending(verdict.pk, address, accepted=False)
    return admit_token(verdict, address)


def admit_token(verdict: FullVerdict | None, address: str) -> str | None:
    """Why the token is refused, if it is. An empty `address` is not known, and limits nothing."""
    if verdict is None:
        metrics.VERIFICATIONS["unknown"].inc()
        return "unknown"
    refusal, limits = verdict.rejection, verdict.allowed_networks
    if not refusal and limits != ANYWHERE and address and not networks.allows(limits, address):
        refusal = WRONG_NETWORK
    metrics.VERIFICATIONS[refusal or "active"].inc()
    if verdict.kind == Kind.ACCESS:  # the other kinds are counted when they are spent
        counting.note_check(verdict.pk, verdict.key_id, address, accepted=not refusal)
    return refusal


def admit_client(key_id: int, rejection: str | None, limits: str, address: str) -> str | None:
    """The same for a client that has proved itself. `limits` are its app's networks, as JSON."""
    if not rejection and limits != ANYWHERE and not networks.allows(limits, address):
        rejection = WRONG_NETWORK
    counting.note_key(key_id, address, accepted=not rejection)
    return rejection


def note_refused_client(presented: str, address: str) -> None:
    """It was refused before its refresh token or code was looked at, but it does hold that."""
    verdict = VERDICT.find(credentials.digest(presented))
    if verdict and verdict.kind != Kind.ACCESS:
        counting.note_spending(verdict.pk, address, accepted=False)


def explain(refusal: str) -> str:
    if refusal == WRONG_NETWORK:
        return "Its app does not allow this address."
    return str(Rejection(refusal).label)
