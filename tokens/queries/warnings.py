"""What a revocation leaves undone, so that nobody takes "in force" for "the thief is out"."""

from collections.abc import Callable, Iterator, Sequence

from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.db.models.lookups import IsNull

from tokens.db.planner import bulk_read, reading_for
from tokens.models import App, EndUser, Key, Kind, Revocation, Token
from tokens.models.selectors import SELECTORS
from tokens.queries.cautions import NAMED, Caution, Code
from tokens.queries.coverage import covered_by, ended_by, revoked, unexpired_at
from tokens.queries.end_user_warnings import unknown_end_users
from tokens.queries.issuer_warnings import warnings_about_issuers
from tokens.queries.issuers import issuers_reached_by
from tokens.queries.selection import candidates
from tokens.queries.token_status import first_of, key_rejections

SECONDS_IN_A_REPLY = 1


def warnings_about(revocation: Revocation, seconds: float | None = None) -> list[Caution]:
    """For a draft or a saved one. `seconds` limits each check that may read many tokens."""
    checks: dict[str, Callable[[Revocation], Caution | None]] = {
        "any token matches": _matches_nothing,
        "refresh tokens survive": _refresh_tokens_survive,
    }
    end_users = _named_end_users(revocation)
    found = [*unknown_end_users(end_users, seconds)]
    for question, check in checks.items():
        try:
            with reading_for(seconds):
                found += filter(None, [check(revocation)])
        except TimeoutError:
            detail = (
                f"There were too many tokens to tell in time whether {question}. "
                "The revocation's report takes the time to tell."
            )
            found.append(Caution(Code.NOT_CHECKED, detail))
    return [
        *found,
        *secret_still_works(revocation),
        *warnings_about_issuers(revocation, end_users),
    ]


def surviving_refresh_tokens(revocation: Revocation, kind: Kind = Kind.REFRESH) -> QuerySet[Token]:
    """Those that it would have ended with cascade and by the time of their grant.

    One that only a block or a suspended owner holds back survives too: those get lifted.
    """
    wider = revocation.draft_with(cascade=True, by_grant_time=True)
    return candidates(wider).filter(
        covered_by(wider),
        ~covered_by(revocation),
        unexpired_at(Now()),
        ~revoked(),
        _of_its_apps(revocation),
        Q(issued_at__gte=revocation.before) if revocation.cascade else Q(),  # implied, and indexed
        kind=kind,
        replaced_at=None,
        partner_revoked=False,
    )


def reused_refresh_tokens(revocation: Revocation) -> QuerySet[Token]:
    """Older than its window, but used in it: a proxy's ReuseRefreshToken left them unspent."""
    if revocation.after is None or revocation.by_grant_time:
        return Token.objects.none()
    in_the_window = candidates(revocation).filter(covered_by(revocation), grant__isnull=False)
    return Token.objects.filter(
        unexpired_at(Now()),
        ~revoked(),
        grant__in=in_the_window.values("grant"),
        issued_at__lt=revocation.after,
        kind=Kind.REFRESH,
        replaced_at=None,
        partner_revoked=False,
    )


def count_surviving_refresh_tokens(revocation: Revocation, warnings: list[Caution]) -> int:
    """Its warnings already tell whether there are any."""
    if all(warning.code != Code.REFRESH_TOKENS_SURVIVE for warning in warnings):
        return 0
    with bulk_read():
        return count_refresh_tokens_left(revocation)


def count_refresh_tokens_left(revocation: Revocation) -> int:
    return surviving_refresh_tokens(revocation).count() + reused_refresh_tokens(revocation).count()


def _named_end_users(revocation: Revocation) -> Sequence[str]:
    if revocation.end_user:
        return [name] if (name := revocation.end_user.external_id) else []
    listed: Sequence[str] = SELECTORS["end_users"].value_in(revocation) or ()
    if "end_users" in revocation.lists:
        return listed
    return [name for name in listed if EndUser.ids.decode(name) is None]  # but for the erased


def _matches_nothing(revocation: Revocation) -> Caution | None:
    # Newest first: those are the likeliest to be alive.
    newest = _along_an_index(candidates(revocation), revocation, "-issued_at")
    if (revocation.pk and revocation.sweep.processed) or newest.filter(ended_by(revocation))[:1]:
        return None
    if newest.filter(covered_by(revocation))[:1]:
        detail = "It ends no token: all that match had already expired, or been used or revoked."
    else:
        detail = "It ends no token, because none matches. Check the selectors and the times."
        if not revocation.token_count and issuers_reached_by(
            revocation, _named_end_users(revocation)
        ):
            detail = "No token that Rescind has seen matches. Check the selectors and the times."
    return Caution(Code.MATCHES_NOTHING, detail)


def _refresh_tokens_survive(revocation: Revocation) -> Caution | None:
    if revocation.cascade and revocation.by_grant_time:
        return None
    by_app = () if revocation.cascade else ("-app_id",)  # as the index of refresh tokens has them
    survivors = surviving_refresh_tokens(revocation)
    survivors = _along_an_index(survivors, revocation, *by_app, "-issued_at")
    if not survivors[:1]:
        if reused_refresh_tokens(revocation).exists():
            detail = (
                "Refresh tokens that were used in the window survive, since they are older. "
                "Go by when each grant began (by_grant_time) to cover all that they get."
            )
            return Caution(Code.REFRESH_TOKENS_SURVIVE, detail, turn_on="by_grant_time")
        if revocation.cascade or not surviving_refresh_tokens(revocation, Kind.CODE).exists():
            return _access_tokens_survive(revocation)
        detail = (
            "Authorization codes survive, and whoever holds one can get new tokens. "
            "Turn on cascade to end them."
        )
        return Caution(Code.REFRESH_TOKENS_SURVIVE, detail, turn_on="cascade")
    if revocation.cascade or survivors.filter(issued_at__gte=revocation.before)[:1]:
        turn_on, which = "by_grant_time", "Refresh tokens issued after the cut-off survive"
        step = "Go by when each grant began (by_grant_time) to end them."
    else:
        turn_on, which, step = "cascade", "Refresh tokens survive", "Turn on cascade to end them."
    detail = f"{which}, and whoever holds one can get new access tokens. {step}"
    return Caution(Code.REFRESH_TOKENS_SURVIVE, detail, turn_on=turn_on)


def _access_tokens_survive(revocation: Revocation) -> Caution | None:
    """Those of the same grants."""
    is_a_bare_list = revocation.token_count and not revocation.cascade
    spares_later_ones = not (revocation.by_grant_time or revocation.cuts_off_at_creation)
    if not (is_a_bare_list or spares_later_ones):
        return None
    later = Q() if is_a_bare_list else Q(issued_at__gte=revocation.before)  # implied, and indexed
    if not surviving_refresh_tokens(revocation, Kind.ACCESS).filter(later).exists():
        return None
    if is_a_bare_list:
        detail = "Access tokens of the same grants survive. Turn on cascade to end them."
        return Caution(Code.ACCESS_TOKENS_SURVIVE, detail, turn_on="cascade")
    detail = (
        "Access tokens that were refreshed after the cut-off survive. "
        "Go by when each grant began (by_grant_time) to end them."
    )
    return Caution(Code.ACCESS_TOKENS_SURVIVE, detail, turn_on="by_grant_time")


def _along_an_index(
    tokens: QuerySet[Token], revocation: Revocation, *order: str
) -> QuerySet[Token]:
    """For finding any one of them. Those of a list would all have to be sorted."""
    is_a_list = revocation.token_count or revocation.end_user_count
    return tokens.order_by(*([] if is_a_list else order)).only("pk")


def _of_its_apps(revocation: Revocation) -> Q:
    """Implied by a key or a developer, but refresh tokens are indexed by their app."""
    if revocation.key_id:
        return Q(app__in=Key.objects.filter(pk=revocation.key_id).values("app"))
    if revocation.developer_id:
        return Q(app__in=App.objects.filter(developer=revocation.developer_id))
    return Q()


def secret_still_works(revocation: Revocation) -> Iterator[Caution]:
    owners = {
        "pk": revocation.key_id,
        "app": revocation.app_id,
        "app__developer": revocation.developer_id,
    }
    named = {path: pk for path, pk in owners.items() if pk}
    if not named or any(selector.is_personal for selector in revocation.selectors):
        return
    yield from about_working_secrets(Q(**named) & ~Q(compromised_at__gte=revocation.created_at))


def about_working_secrets(which_keys: Q) -> Iterator[Caution]:
    working = Key.objects.filter(
        IsNull(first_of(key_rejections()), True),
        Q(secret_digest__isnull=False) | Q(previous_secret_expires_at__gt=Now()),
        which_keys,
    )
    if keys := list(working.select_related("app")[: NAMED + 1]):
        ids = ", ".join(key.client_id for key in keys[:NAMED]) + " and more" * (len(keys) > NAMED)
        detail = (
            f"The secret of {'the key' if len(keys) == 1 else 'each of the keys'} {ids} still "
            "works, and whoever holds it can get new tokens. If it has leaked, report it."
        )
        yield Caution(Code.SECRET_STILL_WORKS, detail, keys=keys[:NAMED])
