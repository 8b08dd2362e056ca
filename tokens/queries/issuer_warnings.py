"""What a revocation cannot do to the tokens of another issuer, which goes on minting."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from django.db.models import Q

from tokens.models import App, EndUser, Issuer, Revocation, Status, Token
from tokens.models.issuers import FOREIGN_GRANT_TYPE
from tokens.queries.cautions import Caution, Code
from tokens.queries.issuers import issuer_of, issuers_reached_by

MOST_ABOUT_A_LEAK = 10


def warnings_about_issuers(revocation: Revocation, end_users: Sequence[str]) -> Iterator[Caution]:
    if not (reached := issuers_reached_by(revocation, end_users)):
        return
    if not revocation.token_count:
        detail = (
            f"The counts include only those tokens from {_names(reached)} that Rescind has seen. "
            "Any others that match are refused too, when they are first shown."
        )
        yield Caution(Code.ONLY_SEEN_TOKENS, detail)
    end_user = revocation.end_user
    app = App.objects.filter(Q(pk=revocation.app_id or 0) | Q(keys=revocation.key_id or 0)).first()
    is_kept_out = (end_user and end_user.blocked_at) or (app and app.status != Status.APPROVED)
    ends_a_session = revocation.grant_id and revocation.by_grant_time
    if (minting := [each for each in reached if each.enabled]) and not (
        is_kept_out or ends_a_session
    ):
        yield _can_refresh(minting, end_user, app)


def warnings_about_token(token: Token, *, cascade: bool) -> list[Caution]:
    """For the revocation of one. With its session, it takes all that is refreshed from it."""
    issuer = issuer_of(token)
    is_kept_out = (
        token.end_user and token.end_user.blocked_at
    ) or token.app.status != Status.APPROVED
    if issuer is None or is_kept_out or (cascade and token.grant_id):
        return []
    return [_can_refresh([issuer], token.end_user, token.app)]


def warnings_about_leak(records: Iterable[object]) -> list[Caution]:
    """For what a scan has found, which is revoked with cascade."""
    tokens = (each for each in records if isinstance(each, Token) and each.grant_id is None)
    # One stands for all that have the same owners.
    alike = {(t.app_id, t.end_user_id): t for t in tokens if t.grant_type == FOREIGN_GRANT_TYPE}
    found = (warnings_about_token(token, cascade=True) for token in alike.values())
    return list(islice(chain.from_iterable(found), MOST_ABOUT_A_LEAK))


def _can_refresh(issuers: list[Issuer], end_user: EndUser | None, app: App | None) -> Caution:
    step = "block the end user" if end_user else "revoke the app itself, and not only its tokens,"
    if not (end_user or app):
        step = "block the end users, revoke the apps or disable the issuer"
    detail = (
        f"Rescind cannot stop {_names(issuers)} from issuing, and a token that is refreshed there "
        f"may pass for a new sign-in. Revoke there too, or {step} here."
    )
    app_id = app.public_id if app and not end_user else ""
    block = end_user.external_id if end_user else None
    return Caution(Code.ISSUER_CAN_REFRESH, detail, block=block or "", revoke_app=app_id)


def _names(issuers: list[Issuer]) -> str:
    return " and ".join(each.name for each in issuers)
