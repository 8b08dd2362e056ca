"""Whether a revocation covers a token is put into SQL in several ways, which must all agree."""

import itertools

import pytest
from django.db.models import Exists

from tests.support.store import ADMIN, issue, revoke
from tokens.actions.revoking import bulk, one_token
from tokens.models import Revocation, Token
from tokens.queries import coverage
from tokens.queries.tokens import among_the_few_revoked


@pytest.fixture
def tokens(shop, other):
    """Each column that a revocation is compared with is null in some and set in others."""
    owners = itertools.product([shop, other], [None, "ann", "bob"], range(2))
    return [
        issue(client, end_user=name, refresh=True, scope=["read", "write"][n]).access.token
        for client, name, n in owners
    ]


def ids(*conditions):
    return set(Token.objects.filter(*conditions).values_list("pk", flat=True))


@pytest.mark.parametrize("count", [1, 2, coverage.MAX_INLINED + 1])
@pytest.mark.parametrize("permanent", [False, True])
def test_every_form_and_its_negation(shop, tokens, count, permanent):
    app = shop.key.app.public_id
    selections = [{"end_user": "ann"}, {"app": app}, {"app": app, "end_user": "bob"}]
    for selection in itertools.islice(itertools.cycle(selections), count):
        revoke(**selection, cascade=count == 1)
    bulk.undo_revocation(ADMIN, revoke(everything=True))
    for token in tokens[::2]:
        one_token.approve_token(ADMIN, token, cascade=False)
    Revocation.objects.update(permanent=permanent)
    assert_the_forms_agree()


@pytest.mark.parametrize("cascade", [False, True])
@pytest.mark.parametrize("copies", [1, coverage.MAX_INLINED + 1])
def test_the_forms_of_each_selector(shop, tokens, copies, cascade):
    issue(shop)
    window = {"after": tokens[2].issued_at, "before": tokens[5].issued_at, "everything": True}
    for selection in [
        {"scope": "write"},
        {"product": "Orders", "before": tokens[3].issued_at},
        {"grant": tokens[0].grant_public_id},
        {"end_users": ["ann", "nobody"]},
        {"tokens": [tokens[0].public_id, tokens[3].public_id]},
        window,
        window | {"by_grant_time": True},
    ]:
        made = [revoke(**selection, cascade=cascade) for _ in range(copies)]
        assert_the_forms_agree()
        for revocation in made:
            bulk.undo_revocation(ADMIN, revocation)


def assert_the_forms_agree():
    rules = coverage.standing_revocations()

    covered = ids(Exists(coverage.covering()))

    assert set() < covered < ids()
    assert ids(coverage.covered_by_any(rules)) == covered
    assert ids(~coverage.covered_by_any(rules)) == ids() - covered
    assert ids(coverage.not_lately_revoked()) >= ids() - covered
    assert ids(among_the_few_revoked()) >= covered
    over = {token.pk: list(coverage.covering_token(token)) for token in Token.objects.all()}
    assert {pk for pk in over if over[pk]} == covered
    for rule in rules:
        its_own = {pk for pk in over if rule in over[pk]}
        assert ids(coverage.covered_by(rule)) == its_own
        assert ids(~coverage.covered_by(rule)) == ids() - its_own
