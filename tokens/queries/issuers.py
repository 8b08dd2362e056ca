"""Other issuers, and which of them a revocation reaches."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet

from tokens.errors import NotFound
from tokens.models import App, Issuer, Key, Revocation, SubjectAlias, Token
from tokens.models.selectors import LISTS
from tokens.queries.public_ids import with_public_ids


def issuers() -> QuerySet[Issuer]:
    return Issuer.objects.select_related("developer").order_by("id")


def get_issuer(id_or_name: str) -> Issuer:
    found = with_public_ids(issuers(), [id_or_name]).first()
    found = found or next((each for each in issuers() if each.name == id_or_name), None)
    if found is None:
        raise NotFound("unknown_issuer", "No issuer has this id or name.")
    return found


def issuer_of(token: Token) -> Issuer | None:
    return issuers().filter(developer=token.developer_id).first() if token.adopted_at else None


def is_an_issuers(app: App) -> bool:
    return Issuer.objects.filter(developer=app.developer_id).exists()


def stands_for_an_issuers_client(key: Key) -> bool:
    """An admin may also have given such an app a key with a secret of ours."""
    has_had_a_secret = key.secret_digest or key.compromised_at
    return bool(key.adopted_at) and not has_had_a_secret and is_an_issuers(key.app)


def end_users_with_alias(issuer: Issuer, name: str) -> list[str]:
    aliases = SubjectAlias.objects.filter(digest=issuer.alias_digest(name)).order_by("pk")
    return [*filter(None, aliases.values_list("end_user__external_id", flat=True))]


def issuers_reached_by(revocation: Revocation, end_users: Sequence[str]) -> list[Issuer]:
    """Those that have, or may yet show, tokens that match its selectors."""
    reached = issuers()
    if revocation.developer_id:
        reached = reached.filter(developer=revocation.developer_id)
    if revocation.app_id:
        apps = App.objects.filter(pk=revocation.app_id)
        reached = reached.filter(developer__in=apps.values("developer"))
    if revocation.key_id:
        keys = Key.objects.filter(pk=revocation.key_id)
        reached = reached.filter(developer__in=keys.values("app__developer"))
    if not (found := list(reached)) or revocation.ref("product"):
        return []
    if revocation.grant_id or revocation.token_count:
        named = Q(grant=revocation.grant_id)
        if revocation.token_count:
            named = LISTS["tokens"].tokens_matching(revocation)
        owners = set(Token.objects.filter(named).values_list("developer", flat=True).distinct())
        found = [each for each in found if each.developer_id in owners]
    if revocation.end_user_id or revocation.end_user_count:
        found = [i for i in found if any(name.startswith(i.end_user_prefix) for name in end_users)]
    return found
