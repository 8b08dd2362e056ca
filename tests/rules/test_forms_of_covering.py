"""Whether a revocation covers a token is put into SQL in several ways, which must all agree."""

import itertools

import pytest
from django.db.models import Exists

from tests.support.store import ADMIN, issue, revoke
from tokens.actions.revoking import bulk, one_token
from tokens.models import Revocation, Token
from tokens.queries import coverage


@pytest.fixture
def tokens(shop, other):
    """Each column that a revocation is compared with is null in some and set in others."""
    owners = itertools.product([shop, other], [None, "ann", "bob"], range(2))
    return [issue(client, end_user=name, refresh=True).access.token for client, name, _ in owners]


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
    rules = coverage.standing_revocations()

    covered = ids(Exists(coverage.covering()))

    assert set() < covered < ids()
    assert ids(coverage.covered_by_any(rules)) == covered
    assert ids(~coverage.covered_by_any(rules)) == ids() - covered
    assert ids(coverage.not_lately_revoked()) >= ids() - covered
    over = {token.pk: list(coverage.covering_token(token)) for token in Token.objects.all()}
    assert {pk for pk in over if over[pk]} == covered
    for rule in rules:
        its_own = {pk for pk in over if rule in over[pk]}
        assert ids(coverage.covered_by(rule)) == its_own
        assert ids(~coverage.covered_by(rule)) == ids() - its_own
