"""Sweeps mark and count a revocation's tokens, in batches that may stop or repeat anywhere."""

from datetime import timedelta

import pytest

from tests.support.store import (
    ADMIN,
    CALLBACK,
    finish_sweeps,
    is_active,
    issue,
    let_time_pass,
    revoke,
)
from tokens.actions.issuing import new_tokens, refresh_and_redeem
from tokens.actions.issuing.terms import Terms
from tokens.actions.revoking import bulk, one_token
from tokens.actions.revoking.sweeps import advance_sweep
from tokens.models import Revocation, Sweep, Token


@pytest.fixture
def five(shop):
    """Access tokens, of which the first two are Carol's."""
    return [issue(shop, end_user=name).access for name in ["carol"] * 2 + ["dave"] * 3]


def revoke_app(client, **options):
    return revoke(app=client.key.app.public_id, **options)


def undo(revocation):
    return bulk.undo_revocation(ADMIN, revocation)


def reread(revocation):
    return Revocation.objects.get(pk=revocation.pk)


def finish(sweep):
    while advance_sweep(sweep.pk, batch_size=2):
        pass


def marks():
    return [token.marked_by for token in Token.objects.order_by("pk")]


def test_tokens_are_refused_before_any_sweep_has_run(shop, five):
    revocation = revoke_app(shop)

    assert reread(revocation).state == "queued"
    assert marks() == [None] * 5
    assert not any(is_active(token.value) for token in five)


def test_each_batch_resumes_from_the_saved_place(shop, five):
    revocation = revoke_app(shop)

    for done in (2, 4):
        assert advance_sweep(revocation.sweep.pk, batch_size=2)
        sweep = reread(revocation).sweep
        assert (sweep.processed, sweep.total) == (done, 5)
        assert sweep.place_id == five[done - 1].token.pk
        assert marks() == [revocation] * done + [None] * (5 - done)
        assert reread(revocation).state == "running"

    assert not advance_sweep(revocation.sweep.pk, batch_size=2)
    assert marks() == [revocation] * 5
    assert reread(revocation).state == "done"


def test_a_batch_may_end_among_tokens_issued_at_the_same_time(shop, five):
    Token.objects.update(issued_at=five[-1].token.issued_at)
    revocation = revoke_app(shop)
    finish(revocation.sweep)

    assert marks() == [revocation] * 5


def test_a_batch_that_runs_twice_counts_once(shop, five):
    revocation = revoke_app(shop)
    advance_sweep(revocation.sweep.pk, batch_size=2)
    Sweep.objects.update(place_time=None, place_id=None)
    finish(revocation.sweep)

    assert reread(revocation).sweep.processed == 5


def test_a_finished_sweep_ignores_a_repeated_message(shop, five):
    revocation = undo(revoke_app(shop))
    finish_sweeps()
    finished = list(Sweep.objects.order_by("pk").values())

    assert not advance_sweep(revocation.sweep.pk)
    assert not advance_sweep(revocation.undo_sweep.pk)
    assert list(Sweep.objects.order_by("pk").values()) == finished


@pytest.mark.parametrize(
    ("cascade", "counts"),
    [
        (False, {"access": 2, "refresh": 0, "codes": 0}),
        (True, {"access": 2, "refresh": 2, "codes": 1}),
    ],
)
def test_counts_hold_only_what_the_revocation_ended(shop, other, cascade, counts):
    issue(shop, refresh=True, terms=Terms(access_lifetime=timedelta(seconds=1)))
    let_time_pass(minutes=1)
    refresh_and_redeem.refresh_token(ADMIN, shop.key, issue(shop, refresh=True).refresh.value)
    new_tokens.issue_code(ADMIN, shop.key, end_user="carol", redirect_uri=CALLBACK)
    one_token.revoke_token(ADMIN, issue(shop).access.token)
    issue(other)
    revocation = revoke_app(shop, cascade=cascade)
    issue(shop)
    finish(revocation.sweep)

    sweep = reread(revocation).sweep
    assert sweep.counts == counts
    assert sweep.expected == sweep.total == marks().count(revocation) == sum(counts.values())


def test_a_late_sweep_counts_tokens_that_have_expired_or_been_revoked_since(shop, five):
    revocation = revoke_app(shop)
    one_token.revoke_token(ADMIN, five[0].token)
    let_time_pass(days=1)
    finish_sweeps()

    assert reread(revocation).sweep.processed == 5


def test_a_sweep_passes_over_a_token_approved_ahead_of_it(shop, five):
    revocation = revoke_app(shop)
    advance_sweep(revocation.sweep.pk, batch_size=2)
    one_token.approve_token(ADMIN, five[-1].token)
    finish_sweeps()

    assert marks() == [revocation] * 4 + [None]
    assert is_active(five[-1].value)


def test_an_undo_in_mid_sweep_holds_at_once_and_stops_the_marking(shop, five):
    revocation = revoke_app(shop)
    advance_sweep(revocation.sweep.pk, batch_size=2)
    revocation = undo(revocation)

    assert all(is_active(token.value) for token in five)
    assert not advance_sweep(revocation.sweep.pk, batch_size=2)
    assert marks() == [revocation] * 2 + [None] * 3
    assert reread(revocation).state == "undoing"

    finish(revocation.undo_sweep)
    assert marks() == [None] * 5
    assert reread(revocation).state == "undone"
    assert reread(revocation).undo_sweep.processed == 5


def test_a_sweep_that_comes_after_its_undo_marks_nothing(shop, five):
    revocation = undo(revoke_app(shop))
    finish(revocation.undo_sweep)
    finish(revocation.sweep)

    assert marks() == [None] * 5


@pytest.mark.parametrize("order", [list, reversed])
def test_overlapping_revocations_leave_the_earlier_mark_in_either_order(shop, five, order):
    earlier, later = revoke(end_user="carol"), revoke_app(shop)
    for revocation in order([earlier, later]):
        finish(revocation.sweep)

    assert marks() == [earlier] * 2 + [later] * 3
    assert (reread(earlier).sweep.processed, reread(later).sweep.processed) == (2, 3)


def test_undoing_the_earlier_revocation_hands_its_tokens_to_the_later(shop, five):
    earlier, later = revoke_app(shop), revoke(end_user="carol")
    finish_sweeps()
    finish(undo(earlier).undo_sweep)

    assert marks() == [later] * 2 + [None] * 3
    assert reread(later).sweep.processed == 2
    assert reread(earlier).undo_sweep.processed == 3


def test_undoing_the_later_revocation_leaves_the_earlier_marks(shop, five):
    earlier, later = revoke(end_user="carol"), revoke_app(shop)
    finish_sweeps()
    finish(undo(later).undo_sweep)

    assert marks() == [earlier] * 2 + [None] * 3
    assert reread(later).undo_sweep.processed == 3


@pytest.mark.parametrize("order", [list, reversed])
def test_revoking_again_before_the_undo_is_swept_counts_each_token_once(shop, five, order):
    first = revoke_app(shop)
    finish_sweeps()
    first, second = undo(first), revoke_app(shop)
    for sweep in order([first.undo_sweep, second.sweep]):
        finish(sweep)

    assert marks() == [second] * 5
    assert reread(second).sweep.processed == 5
